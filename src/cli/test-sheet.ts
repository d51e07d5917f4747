// The sheet that `platen printers test` prints. It is drawn with the library's public calls, on the printer's own dots.
import { Image, Path } from '../index.js';
import type { DrawingContext, Point, PrintPlan, Rect, Resolution, Size } from '../index.js';
import { dpiText, marginsText, sizeText } from './terminal.js';

/** What the sheet says of itself. */
interface TestSheetFacts {
  name: string;
  model: string | undefined;
  plan: PrintPlan;
  /** That of the raster, or for a PDF that of the printer. */
  resolution: Resolution;
}

interface Ruler {
  /** From one tick to the next, in points. */
  step: number;
  /** Every so many ticks is a longer one, and every so many has a number. */
  longer: number;
  numbered: number;
  ticksPerUnit: number;
  unit: string;
}

const INCH = 72;
const MILLIMETRES: Ruler = { step: INCH / 25.4, longer: 5, numbered: 10, ticksPerUnit: 1, unit: 'mm' };
const INCHES: Ruler = { step: INCH / 8, longer: 4, numbered: 8, ticksPerUnit: 8, unit: 'in' };
/** Of the frame and the ticks: two dots of a label printer. */
const LINE_WIDTH = 0.6;
/** The smallest can still be read at 203 dpi. */
const FONT_SIZES = { least: 5, most: 12 };
const LINE_HEIGHT = 1.2;
const BAR_DOTS = [1, 2, 3, 4];
const INKS = ['#0ff', '#f0f', '#ff0', '#f00', '#0f0', '#00f'];

/** One side of the sheet. Its origin is the corner of the printable area, and its lengths grow with its text. */
class Side {
  readonly #em: number;
  readonly #dot: Size;
  /** What the rulers leave. */
  readonly #inside: Rect;

  constructor(
    private readonly context: DrawingContext,
    private readonly size: Size,
    private readonly facts: TestSheetFacts,
  ) {
    const { width, height } = size;
    const em = Math.max(FONT_SIZES.least, Math.min(FONT_SIZES.most, width / 27, height / 14));
    this.#em = em;
    this.#dot = { width: INCH / facts.resolution.x, height: INCH / facts.resolution.y };
    const [x, y] = [Math.min(3 * em, width / 6), Math.min(2.2 * em, height / 6)];
    this.#inside = { x, y, width: width - 2 * x, height: height - 2 * y };
  }

  drawFront(): void {
    const { name, model, plan, resolution } = this.facts;
    const em = this.#em;
    const inside = this.#inside;
    const isTall = inside.height > 16 * em;
    const blockHeight = isTall ? Math.min(9 * em, inside.height / 4.5) : inside.height * 0.42;
    const blocksAt = inside.y + inside.height - blockHeight * (isTall ? 2 : 1);

    this.#edgeAndRulers();
    const textEnd = this.#heading(blocksAt, name, [
      `${plan.format.replace(/^\w+\/(vnd\.)?/, '')}, ${dpiText(resolution)}, ${plan.color}`,
      `${sizeText(plan.paper)}, ${plan.sides}${plan.sheetBack ? `, backs ${plan.sheetBack}` : ''}`,
      `Margins ${marginsText(plan.paper.margins)} mm`,
      ...[plan.tray && `Tray ${plan.tray}`, plan.mediaType && `Media type ${plan.mediaType}`, model, plan.printer]
        .filter((line) => line !== name)
        .flatMap((line) => line ?? []),
    ]);
    if (isTall) {
      const block = { ...inside, y: Math.min(blocksAt, textEnd + 2 * em), height: blockHeight - em / 2 };
      this.#bars(block);
      this.#tones({ ...block, y: block.y + blockHeight });
    } else {
      const block = { x: inside.x, y: blocksAt, width: inside.width / 2, height: blockHeight };
      this.#bars(block);
      this.#tones({ ...block, x: block.x + block.width });
    }
  }

  drawBack(): void {
    const edge = this.facts.plan.sides === 'two-sided-short-edge' ? 'short' : 'long';
    this.#edgeAndRulers();
    this.#heading(this.#inside.y + this.#inside.height, 'BACK', [
      `Turn the front over its ${edge} edge. This side should then read the right way up.`,
    ]);
  }

  /** The nearest corner of a dot. The dots are counted from the paper's corner. */
  #onDots({ x, y }: Point): Point {
    const { left, top } = this.facts.plan.paper.margins;
    const { width, height } = this.#dot;
    return { x: Math.round((x + left) / width) * width - left, y: Math.round((y + top) / height) * height - top };
  }

  /** Fills whole dots, so that a width is the same wherever it falls. */
  #fill(rect: Rect, color = 'black'): void {
    const whole = (side: keyof Size): number => Math.max(1, Math.round(rect[side] / this.#dot[side])) * this.#dot[side];
    this.context.fillRect({ ...this.#onDots(rect), width: whole('width'), height: whole('height') }, { color });
  }

  #outline({ x, y, width, height }: Rect): void {
    for (const at of [y, y + height - LINE_WIDTH]) this.#fill({ x, y: at, width, height: LINE_WIDTH });
    for (const at of [x, x + width - LINE_WIDTH]) this.#fill({ x: at, y, width: LINE_WIDTH, height });
  }

  #edgeAndRulers(): void {
    this.#outline({ x: 0, y: 0, ...this.size });
    this.#ruler(MILLIMETRES, 'top');
    this.#ruler(MILLIMETRES, 'left');
    this.#ruler(INCHES, 'bottom');
    this.#ruler(INCHES, 'right');
  }

  /** It counts from the frame's top or left edge. */
  #ruler({ step, longer, numbered, ticksPerUnit, unit }: Ruler, edge: 'top' | 'right' | 'bottom' | 'left'): void {
    const { width, height } = this.size;
    const isAcross = edge === 'top' || edge === 'bottom';
    const isFar = edge === 'bottom' || edge === 'right';
    const [length, breadth] = isAcross ? [width, height] : [height, width];
    const room = isAcross ? this.#inside.y : this.#inside.x;
    const longest = this.#inside.y * 0.45;
    const size = Math.max(FONT_SIZES.least, this.#em * 0.7);
    const inwards = (distance: number): number => (isFar ? breadth - distance : distance);
    for (let tick = 1; tick * step + LINE_WIDTH < length; tick++) {
      const at = tick * step;
      const rank = [longer, numbered].filter((every) => tick % every === 0).length;
      const depth = longest * (0.5 + rank / 4);
      const from = isFar ? breadth - depth : 0;
      if (isAcross) this.#fill({ x: at, y: from, width: LINE_WIDTH, height: depth });
      else this.#fill({ x: from, y: at, width: depth, height: LINE_WIDTH });

      // A number near a corner would run into the next ruler.
      const hasRoom = at > 3 * size && at + 2 * size < length && room >= 2 * size;
      if (tick % numbered !== 0 || !hasRoom) continue;
      const text = `${tick / ticksPerUnit}${isAcross && tick === numbered ? ` ${unit}` : ''}`;
      const middle = inwards((longest + room) / 2);
      const point = isAcross ? { x: at, y: middle } : { x: middle, y: at };
      this.context.drawText(text, point, { size, align: 'center', baseline: 'middle' });
    }
  }

  /** An arrow that points up, a title, and as many lines as fit above `end`. Gives where they end. */
  #heading(end: number, title: string, lines: string[]): number {
    const { context } = this;
    const em = this.#em;
    const { x, y: top, width: room } = this.#inside;
    const width = room - 3 * em;
    const arrow = new Path().moveTo(x + room - 1.2 * em, top).lineTo(x + room, top + 1.6 * em);
    context.fillPath(arrow.lineTo(x + room - 2.4 * em, top + 1.6 * em));
    if (top + 2.8 * em <= end)
      context.drawText('TOP', { x: x + room - 1.2 * em, y: top + 1.7 * em }, { size: em, align: 'center' });

    let y = top;
    for (const [index, text] of [title, ...lines].entries()) {
      const font = index === 0 ? 'sans-bold' : 'sans';
      const wrapped = width > 2 * em ? context.measureText(text, { font, size: em, width }).lines : [];
      // A long name must leave room for the plan.
      for (const line of index === 0 && end - top < 8 * em ? wrapped.slice(0, 1) : wrapped) {
        if (y + em > end) return y;
        context.drawText(line, { x, y }, { font, size: em });
        y += em * LINE_HEIGHT;
      }
    }
    return y;
  }

  /** Writes under a block if it is tall enough, and gives what is left of it. */
  #captioned(block: Rect, caption: string): Rect {
    const size = this.#em;
    if (block.height < 2.5 * size || this.context.measureText(caption, { size }).width > block.width) return block;
    const height = block.height - size * LINE_HEIGHT;
    this.context.drawText(caption, { x: block.x, y: block.y + height + size / 10 }, { size });
    return { ...block, height };
  }

  /** For each width, upright bars and flat ones. Neighbours swap places, or their row would pass for a barcode. */
  #bars(block: Rect): void {
    const pitch = block.width / BAR_DOTS.length;
    const dot = this.#dot;
    for (const [index, dots] of BAR_DOTS.entries()) {
      const caption = pitch > 4 * this.#em ? `${dots} ${dots === 1 ? 'dot' : 'dots'}` : `${dots}`;
      const group = this.#captioned({ ...block, x: block.x + index * pitch, width: pitch * 0.85 }, caption);
      const [uprightY, flatY] = [0.55 * (index % 2), 0.55 * (1 - (index % 2))].map(
        (share) => group.y + share * group.height,
      );
      // From a whole dot, so that rounding moves no bar.
      const { x, y } = this.#onDots({ x: group.x, y: flatY });
      const [barWidth, barHeight] = [dots * dot.width, dots * dot.height];
      for (let at = 0; at + barWidth <= group.width; at += 2 * barWidth)
        this.#fill({ x: x + at, y: uprightY, width: barWidth, height: group.height * 0.45 });
      for (let at = 0; at + barHeight <= group.height * 0.45; at += 2 * barHeight)
        this.#fill({ x, y: y + at, width: group.width, height: barHeight });
    }
  }

  /** From white to black in even steps, above the six pure colours if the job has colour. */
  #tones(block: Rect): void {
    const steps = block.width > 30 * this.#em ? 10 : 5;
    const grays = Array.from({ length: steps + 1 }, (_, step) => {
      const level = Math.round(255 * (1 - step / steps));
      return `#${level.toString(16).padStart(2, '0').repeat(3)}`;
    });
    const rows = this.facts.plan.color === 'color' ? [grays, INKS] : [grays];
    const area = this.#captioned(block, `0 to 100% by ${100 / steps}`);
    const height = area.height / rows.length;
    for (const [row, colors] of rows.entries()) {
      const width = area.width / colors.length;
      // Each reaches a dot under the next, so that rounding leaves no gap.
      for (const [column, color] of colors.entries()) {
        const overlap = column < colors.length - 1 ? this.#dot.width : 0;
        this.#fill({ x: area.x + column * width, y: area.y + row * height, width: width + overlap, height }, color);
      }
    }
    this.#outline(area);
  }
}

/** The front, and the back if the plan has two sides. Each is the size of the printable area. */
export function testSheet(facts: TestSheetFacts): Image[] {
  const { width, height, margins } = facts.plan.paper;
  const size = { width: width - margins.left - margins.right, height: height - margins.top - margins.bottom };
  const front = new Image({ size, draw: (context) => new Side(context, size, facts).drawFront() });
  const back = new Image({ size, draw: (context) => new Side(context, size, facts).drawBack() });
  return facts.plan.sides === 'one-sided' ? [front] : [front, back];
}
