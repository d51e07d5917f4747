// Comments stay annotations, so that their text can still be read (ISO 32000-1, 12.5.6). The mark that one makes on
// paper is drawn with the page, so the annotation itself shows nothing. Only a note that is not drawn has an icon.

import { axisLengths, mapPoint, mapRect, type Matrix } from '../../../geometry/matrix.js';
import { atOrigin, type Rect } from '../../../geometry/rect.js';
import { appearanceOf, commentTextOf, isBareNote } from '../../../input/pdf/annotations.js';
import type { Dict } from '../../../input/pdf/parser/objects.js';
import { Verbatim, type Dictionary } from '../writer.js';
import type { ObjectStore } from './object-store.js';
import { ResourceList, verbatim } from './syntax.js';

const ICON_SIZE = { width: 20, height: 20 };
/** A yellow slip with three lines on it. */
const ICON = '1 0.95 0.6 rg 0.3 G 1 1 18 18 re B 4 14 m 16 14 l 4 10 m 16 10 l 4 6 m 12 6 l S';
const ALMOST_TRUE_SIZE = 0.9;
const PRINT_FLAG = 4;
/** The author, the subject, two dates, the text with its styles, and the state of a review. */
const TEXT_KEYS = ['T', 'Subj', 'M', 'CreationDate', 'RC', 'State', 'StateModel'];
const POINT_KEYS = ['QuadPoints', 'Vertices', 'L'];

/** A comment's rectangle on the sheet, and the entries that are not a link's too. */
interface MovedComment {
  rect: Rect;
  look: Dictionary;
}

/** The lines of an ink drawing, each as pairs of coordinates. */
export function strokesOf(mark: Dict): number[][] {
  const strokes = mark.list('InkList').filter((points) => Array.isArray(points));
  return strokes.map((points) => points.filter((each) => typeof each === 'number'));
}

/** Pairs of coordinates, where they now are. */
export function movedPoints(coordinates: number[], matrix: Matrix): number[] | undefined {
  const moved: number[] = [];
  for (let at = 0; at + 1 < coordinates.length; at += 2) {
    const { x, y } = mapPoint(matrix, { x: coordinates[at], y: coordinates[at + 1] });
    moved.push(x, y);
  }
  return moved.length > 0 ? moved : undefined;
}

/** A viewer draws its own icon at one size, so on a page that has been made smaller it would hide what is around it. */
async function noteLook(note: Dict, rect: Rect, matrix: Matrix, store: ObjectStore): Promise<MovedComment> {
  const F = note.number('F');
  if (axisLengths(matrix).width >= ALMOST_TRUE_SIZE) return { rect: mapRect(matrix, rect), look: { F } };
  const icon = await store.form(atOrigin(ICON_SIZE), new ResourceList(), ICON);
  const fromTopLeft = { ...ICON_SIZE, x: rect.x, y: rect.y + rect.height - ICON_SIZE.height };
  return { rect: mapRect(matrix, fromTopLeft), look: { F, AP: { N: new Verbatim(icon) } } };
}

/** Some viewers draw a mark from its points whatever its appearance is, so it is also wholly see-through. */
async function unseenLook(mark: Dict, rect: Rect, matrix: Matrix, store: ObjectStore): Promise<MovedComment> {
  const nothing = await store.form(atOrigin(ICON_SIZE), new ResourceList(), '');
  const moved = strokesOf(mark).map((points) => movedPoints(points, matrix) ?? []);
  const look = {
    F: PRINT_FLAG,
    CA: 0,
    AP: { N: new Verbatim(nothing) },
    DA: verbatim(mark.bytes('DA')),
    InkList: moved.length > 0 ? moved : undefined,
    ...Object.fromEntries(POINT_KEYS.map((key) => [key, movedPoints(mark.numbers(key), matrix)])),
  };
  return { rect: mapRect(matrix, rect), look };
}

/** Readers draw a mark that has no appearance at its points, and some programs then give any rectangle. */
export function areaOf(comment: Dict): Rect | undefined {
  const lists = [...strokesOf(comment), ...POINT_KEYS.map((key) => comment.numbers(key))];
  const points = appearanceOf(comment) ? [] : lists.flat();
  if (points.length < 4) return comment.rect('Rect');
  const [xs, ys] = [0, 1].map((axis) => points.filter((_, index) => index % 2 === axis).sort((a, b) => a - b));
  return { x: xs[0], y: ys[0], width: xs.at(-1)! - xs[0], height: ys.at(-1)! - ys[0] };
}

export async function movedComment(
  comment: Dict,
  given: Rect,
  matrix: Matrix,
  store: ObjectStore,
): Promise<MovedComment> {
  const { rect, look } = await (isBareNote(comment) ? noteLook : unseenLook)(comment, given, matrix, store);
  const texts = Object.fromEntries(TEXT_KEYS.map((key) => [key, verbatim(comment.bytes(key))]));
  return {
    rect,
    look: { ...texts, Contents: verbatim(commentTextOf(comment)), Name: verbatim(comment.name('Name')), ...look },
  };
}
