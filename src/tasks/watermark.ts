import type { Rect } from '../geometry/rect.js';
import { checkText, type TextOptions } from '../graphics/paint.js';
import { layOutText } from '../graphics/text-layout.js';
import type { Page } from '../session/page.js';
import type { Warn } from '../support/warnings.js';

const LOOK = { color: 'gray', alpha: 0.3 };
const CENTRED = { align: 'center', baseline: 'middle' } as const;
/** The share of the sheet that the text may span. */
const REACH = 0.9;
/** The width of an outline, as a share of the text's size, and in points at the least. */
const OUTLINE = { share: 0.008, least: 0.4 };

interface Watermark {
  text: string;
  font: TextOptions['font'];
  /** Black and white has no see-through grey, so the letters are outlined instead. */
  isOutlined: boolean;
}

/** Draws the text as large as fits along the diagonal of `area`, from bottom left to top right. */
export function drawWatermark(page: Page, area: Rect, watermark: Watermark, warn: Warn): void {
  const { font = 'sans-bold', isOutlined } = watermark;
  const text = watermark.text.replace(/\s+/g, ' ').trim();
  const unit = page.measureText(text, { font, size: 1 });
  if (unit.width === 0) return;
  const angle = Math.atan2(area.height, area.width);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const size =
    REACH *
    Math.min(area.width / (unit.width * cos + unit.height * sin), area.height / (unit.width * sin + unit.height * cos));

  page.save();
  page.translate(area.x + area.width / 2, area.y + area.height / 2);
  page.rotate((-angle * 180) / Math.PI);
  if (isOutlined) {
    const layout = layOutText(text, checkText({ font, size, ...CENTRED }), { warn });
    const width = Math.max(OUTLINE.least, size * OUTLINE.share);
    const [line] = layout.lines;
    for (const piece of line.pieces) {
      page.save();
      page.translate(piece.x, line.y);
      page.strokePath(piece.font.outline(piece.text, size), { width, join: 'round' });
      page.restore();
    }
  } else page.drawText(text, { x: 0, y: 0 }, { ...LOOK, font, size, ...CENTRED });
  page.restore();
}
