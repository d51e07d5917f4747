import { describe, expect, test } from 'vitest';
import { Paper } from '../../src/index.js';

describe('Paper', () => {
  test('has its names', () => {
    expect(Paper.named('letter')).toMatchObject({ id: 'na_letter_8.5x11in', ppdName: 'Letter', isCustom: false });
    expect(Paper.named('62x100mm')).toMatchObject({
      id: 'custom_62x100mm_62x100mm',
      ppdName: 'Custom.62x100mm',
      isCustom: true,
    });
    expect(Paper.named('a4').localizedName('ru')).toMatch(/^A4 \(210 × 297\sмм\)$/);
    expect(Paper.named('letter').localizedName('de')).toContain('8,5 × 11');
  });

  test('every standard size is found by each of its names', () => {
    for (const each of Paper.all()) {
      // "B5" alone is the ISO size to most people, though it is the JIS one to a PPD.
      const names = [each.id, each.name, ...(each.id.startsWith('jis_') ? [] : [each.ppdName])];
      expect(new Set(names.map((name) => Paper.named(name).id))).toEqual(new Set([each.id]));
    }
    expect(Paper.named('b5').id).toBe('iso_b5_176x250mm');
  });
});
