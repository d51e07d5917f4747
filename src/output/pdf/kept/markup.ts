// Appearances for comments that bring none and leave the drawing to the viewer (ISO 32000-1, 12.5.6).

import { decodePdfText, type Dict } from '../../../input/pdf/parser/objects.js';
import { inset, type Rect } from '../../../geometry/rect.js';
import { numbers } from '../../operators.js';
import type { AnnotationJob } from './page-content.js';
import { strokesOf } from './comments.js';
import { textOperators } from './field-text.js';
import { borderOf, ellipse, fillColor, painted, polyline, rectangle, strokeColor } from './shapes.js';

const BLACK = [0];
const STAMP_RED = [0.8, 0, 0];
const FREE_TEXT_SIZE = 10;
/** As fractions of the height of the marked text. */
const TEXT_LINE = { width: 1 / 16, under: 1 / 14, through: 3 / 7, wave: 1 / 7 };
const MOST_WAVES = 2000;
/** In line widths, and as the angle between the shaft and each side. */
const ARROW = { length: 6, spread: Math.PI / 6 };

/** A run of marked text. `at` takes fractions along it and up it. */
interface Quad {
  length: number;
  height: number;
  at(along: number, up: number): number[];
}

/** In practice the corners come as top left, top right, bottom left, bottom right, whatever the standard says. */
function quadsOf(annotation: Dict, { x, y, width, height }: Rect): Quad[] {
  const given = annotation.numbers('QuadPoints');
  const points = given.length >= 8 ? given : [x, y + height, x + width, y + height, x, y, x + width, y];
  return Array.from({ length: Math.floor(points.length / 8) }, (_, index) => {
    const [x1, y1, x2, y2, x3, y3, x4, y4] = points.slice(index * 8, index * 8 + 8);
    const isAsInStandard = (x2 - x1) * (x4 - x3) + (y2 - y1) * (y4 - y3) < 0;
    const [left, bottom, upX, upY] = isAsInStandard ? [x1, y1, x4 - x1, y4 - y1] : [x3, y3, x1 - x3, y1 - y3];
    return {
      length: Math.hypot(x2 - x1, y2 - y1),
      height: Math.hypot(upX, upY),
      at: (along, up) => [left + along * (x2 - x1) + up * upX, bottom + along * (y2 - y1) + up * upY],
    };
  });
}

/** Viewers round a highlight's ends outwards. */
function highlight(quad: Quad): string {
  const bulge = quad.length > 0 ? quad.height / 4 / quad.length : 0;
  return [
    `${numbers(quad.at(0, 0))} m`,
    `${numbers([...quad.at(-bulge, 0.25), ...quad.at(-bulge, 0.75), ...quad.at(0, 1)])} c`,
    `${numbers(quad.at(1, 1))} l`,
    `${numbers([...quad.at(1 + bulge, 0.75), ...quad.at(1 + bulge, 0.25), ...quad.at(1, 0)])} c h`,
  ].join('\n');
}

function textLine(type: string, quad: Quad): string {
  const up = type === 'StrikeOut' ? TEXT_LINE.through : TEXT_LINE.under;
  let points = [...quad.at(0, up), ...quad.at(1, up)];
  if (type === 'Squiggly') {
    const count = Math.min(MOST_WAVES, Math.ceil(quad.length / (quad.height * TEXT_LINE.wave)) || 1);
    points = Array.from({ length: count + 1 }, (_, step) => quad.at(step / count, (step % 2) * TEXT_LINE.wave)).flat();
  }
  return `${numbers([quad.height * TEXT_LINE.width])} w\n${polyline(points)} S`;
}

/** The mark at the first of two points, where a line ends. */
function lineEnding(style: unknown, [x, y, nextX, nextY]: number[], width: number): string {
  const length = ARROW.length * Math.max(1, width);
  const direction = Math.atan2(nextY - y, nextX - x);
  const towards = (angle: number, distance: number): number[] => [
    x + distance * Math.cos(direction + angle),
    y + distance * Math.sin(direction + angle),
  ];
  const arrow = (reach: number): string =>
    polyline([...towards(ARROW.spread, reach), x, y, ...towards(-ARROW.spread, reach)]);
  const across = (angle: number): string => polyline([...towards(angle, length / 2), ...towards(angle, -length / 2)]);
  const around = { x: x - length / 2, y: y - length / 2, width: length, height: length };
  const diamond = [0, 1, 2, 3].flatMap((quarter) => towards((quarter * Math.PI) / 2, length / 2));
  const paths = new Map<unknown, string>([
    ['OpenArrow', arrow(length)],
    ['ClosedArrow', `${arrow(length)} h`],
    ['ROpenArrow', arrow(-length)],
    ['RClosedArrow', `${arrow(-length)} h`],
    ['Butt', across(Math.PI / 2)],
    ['Slash', across(Math.PI / 3)],
    ['Square', rectangle(around)],
    ['Circle', ellipse(around)],
    ['Diamond', `${polyline(diamond)} h`],
  ]);
  return paths.get(style) ?? '';
}

function openLine(annotation: Dict, points: number[], width: number, stroke: string | undefined): string {
  if (points.length < 4) return '';
  const ends = [points, [...points.slice(-2), ...points.slice(-4, -2)]];
  const endings = annotation
    .list('LE')
    .slice(0, 2)
    .map((style, index) => {
      const fill =
        typeof style === 'string' && style.endsWith('OpenArrow') ? undefined : fillColor(annotation.numbers('IC'));
      return painted(lineEnding(style, ends[index], width), fill, stroke);
    });
  return [painted(polyline(points), undefined, stroke), ...endings].join('\n');
}

/** A box with the comment's text, or with the name of a rubber stamp. */
async function boxedText(annotation: Dict, rect: Rect, job: AnnotationJob): Promise<string> {
  const border = borderOf(annotation);
  const edge = rectangle(inset(rect, border.width / 2));
  if (annotation.name('Subtype') === 'Stamp') {
    const text = (annotation.name('Name') ?? 'Draft').replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toUpperCase();
    const words = await textOperators({ text, box: inset(rect, 4), style: fillColor(STAMP_RED)!, align: 1 }, job);
    return `${painted(edge, undefined, strokeColor(STAMP_RED))}\n${words}`;
  }
  const text = decodePdfText(annotation.bytes('Contents') ?? Buffer.alloc(0));
  const style = `/Helv ${FREE_TEXT_SIZE} Tf ${annotation.bytes('DA')?.toString('latin1') ?? ''}`;
  const box = inset(rect, 2 * border.width);
  const words = await textOperators({ text, box, style, align: annotation.number('Q'), isMultiline: true }, job);
  return `${painted(edge, fillColor(annotation.numbers('C')), border.width > 0 ? strokeColor(BLACK) : undefined)}\n${words}`;
}

function shapeOperators(annotation: Dict, type: string, rect: Rect): string | undefined {
  const { width } = borderOf(annotation);
  const color = annotation.entries.has('C') ? annotation.numbers('C') : BLACK;
  const stroke = width > 0 ? strokeColor(color) : undefined;
  const interior = fillColor(annotation.numbers('IC'));
  const [left = 0, top = 0, right = 0, bottom = 0] = annotation.numbers('RD');
  const inner = inset(inset(rect, { left, right, top: bottom, bottom: top }), width / 2);
  switch (type) {
    case 'Highlight':
      return painted(quadsOf(annotation, rect).map(highlight).join('\n'), fillColor(color), undefined);
    case 'Underline':
    case 'StrikeOut':
    case 'Squiggly':
      return [strokeColor(color), ...quadsOf(annotation, rect).map((quad) => textLine(type, quad))].join('\n');
    case 'Square':
      return painted(rectangle(inner), interior, stroke);
    case 'Circle':
      return painted(ellipse(inner), interior, stroke);
    case 'Line':
      return openLine(annotation, annotation.numbers('L'), width, stroke);
    case 'PolyLine':
      return openLine(annotation, annotation.numbers('Vertices'), width, stroke);
    case 'Polygon':
      return painted(polyline(annotation.numbers('Vertices')).replace(/l$/, 'l h'), interior, stroke);
    case 'Caret': {
      const { x, y, width: across, height } = rect;
      return painted(polyline([x, y, x + across / 2, y + height, x + across, y]), fillColor(color), undefined);
    }
    case 'Ink':
      return `1 J 1 j ${painted(strokesOf(annotation).map(polyline).join('\n'), undefined, stroke)}`;
    default:
      return undefined;
  }
}

/** The operators that draw a comment, or nothing if it is of a kind that we can't draw. */
export async function markupOperators(annotation: Dict, job: AnnotationJob): Promise<string | undefined> {
  const type = annotation.name('Subtype') ?? '';
  const rect = annotation.rect('Rect') ?? { x: 0, y: 0, width: 0, height: 0 };
  const hasText = type === 'FreeText' || type === 'Stamp';
  const operators = hasText ? await boxedText(annotation, rect, job) : shapeOperators(annotation, type, rect);
  if (operators === undefined) return undefined;
  const opacity = numbers([annotation.number('CA') ?? 1]);
  const blend = type === 'Highlight' ? 'Multiply' : 'Normal';
  const isPlain = opacity === '1' && blend === 'Normal';
  const state = isPlain ? '' : `${job.resources.add('ExtGState', `<</CA ${opacity}/ca ${opacity}/BM/${blend}>>`)} gs `;
  return `${state}${borderOf(annotation).operators}\n${operators}`;
}
