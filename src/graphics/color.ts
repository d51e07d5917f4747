import { expected, type Check } from '../support/check.js';

/** sRGB channels from 0 to 255, and alpha from 0 to 1. */
export interface Color {
  readonly rgb: readonly [number, number, number];
  readonly alpha: number;
}

export const BLACK: Color = { rgb: [0, 0, 0], alpha: 1 };
export const WHITE: Color = { rgb: [255, 255, 255], alpha: 1 };

const NAMED = new Map(
  Object.entries({
    black: '#000',
    white: '#fff',
    gray: '#808080',
    grey: '#808080',
    silver: '#c0c0c0',
    red: '#f00',
    green: '#008000',
    lime: '#0f0',
    blue: '#00f',
    navy: '#000080',
    cyan: '#0ff',
    magenta: '#f0f',
    yellow: '#ff0',
    orange: '#ffa500',
    purple: '#800080',
    transparent: '#0000',
  }),
);

export const checkColor: Check<Color> = (value, field) => {
  const text = typeof value === 'string' ? value.trim().toLowerCase() : '';
  const digits = /^#?((?:[\da-f]{3,4}){1,2})$/.exec(NAMED.get(text) ?? text)?.[1];
  if (!digits || digits.length === 7) throw expected(field, 'a colour such as #f80, #ff880080 or black', value);
  const [red, green, blue, alpha = 255] = Buffer.from(
    digits.length <= 4 ? digits.replace(/./g, '$&$&') : digits,
    'hex',
  );
  return { rgb: [red, green, blue], alpha: alpha / 255 };
};
