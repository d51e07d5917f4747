// A HEIF file may give its colours as the code points of ITU-T H.273, which neither PDF nor sharp knows. Here they
// become an ICC profile (ICC.1, version 2) of three colorants and a curve.

/** The colour primaries and the transfer characteristics of an nclx box. */
export interface ColorCodes {
  primaries: number;
  transfer: number;
}

type Triple = number[];
/** From a sample to light, with 1 for white. */
type Curve = (value: number) => number;

const D65 = [0.3127, 0.329];
const ILLUMINANT_C = [0.31, 0.316];
const BT709 = [0.64, 0.33, 0.3, 0.6, 0.15, 0.06, ...D65];
const SMPTE_C = [0.63, 0.34, 0.31, 0.595, 0.155, 0.07, ...D65];
const P3 = [0.68, 0.32, 0.265, 0.69, 0.15, 0.06];
/** The x and y of red, green, blue and white, for the primaries that are not sRGB's. */
const PRIMARIES: Record<number, number[] | undefined> = {
  4: [0.67, 0.33, 0.21, 0.71, 0.14, 0.08, ...ILLUMINANT_C],
  5: [0.64, 0.33, 0.29, 0.6, 0.15, 0.06, ...D65],
  6: SMPTE_C,
  7: SMPTE_C,
  8: [0.681, 0.319, 0.243, 0.692, 0.145, 0.049, ...ILLUMINANT_C],
  9: [0.708, 0.292, 0.17, 0.797, 0.131, 0.046, ...D65],
  11: [...P3, 0.314, 0.351],
  12: [...P3, ...D65],
  22: [0.63, 0.34, 0.295, 0.605, 0.155, 0.077, ...D65],
};

const srgb: Curve = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
/** The light of white paper in a picture of high dynamic range, in cd/m² (ITU-R BT.2408). */
const HDR_WHITE = 203;
const perceptualQuantizer: Curve = (value) => {
  const power = value ** (1 / 78.84375);
  return (
    (10_000 / HDR_WHITE) * (Math.max(0, power - 0.8359375) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578125)
  );
};
const hybridLogGamma: Curve = (value) => {
  const scene = value <= 0.5 ? value ** 2 / 3 : (Math.exp((value - 0.55991073) / 0.17883277) + 0.28466892) / 12;
  return (1000 / HDR_WHITE) * scene ** 1.2;
};
const HDR_CURVES: Record<number, Curve | undefined> = { 16: perceptualQuantizer, 18: hybridLogGamma };
/** The curves of video are left out, since pictures that name them are made on and for sRGB screens. */
const CURVES: Record<number, Curve | undefined> = {
  4: (value) => value ** 2.2,
  5: (value) => value ** 2.8,
  8: (value) => value,
  ...HDR_CURVES,
};
const CURVE_POINTS = 1024;

const D50 = [0.9642, 1, 0.8249];
/** From XYZ to the responses of the eye's cones, as rows. */
const BRADFORD = [
  [0.8951, 0.2664, -0.1614],
  [-0.7502, 1.7135, 0.0367],
  [0.0389, -0.0685, 1.0296],
];
const HEADER_SIZE = 128;
const TAG_ENTRY_SIZE = 12;

const dot = (a: Triple, b: Triple): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a: Triple, b: Triple): Triple => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
const toCones = (xyz: Triple): Triple => BRADFORD.map((row) => dot(row, xyz));

/** How much of each of three vectors adds up to `sum`, by Cramer's rule. */
function sharesOf([a, b, c]: Triple[], sum: Triple): Triple {
  return [cross(b, c), cross(c, a), cross(a, b)].map((normal) => dot(normal, sum) / dot(a, cross(b, c)));
}

/** The XYZ of red, green and blue, as they look under the D50 light that profiles assume. */
function colorantsOf(points: number[]): Triple[] {
  const [red, green, blue, white] = [0, 2, 4, 6].map((at) => {
    const [x, y] = points.slice(at);
    return [x / y, 1, (1 - x - y) / y];
  });
  const shares = sharesOf([red, green, blue], white);
  const gains = toCones(D50).map((response, cone) => response / toCones(white)[cone]);
  const columns = [0, 1, 2].map((column) => BRADFORD.map((row) => row[column]));
  return [red, green, blue].map((xyz, index) =>
    sharesOf(
      columns,
      toCones(xyz).map((response, cone) => response * gains[cone] * shares[index]),
    ),
  );
}

function words(...values: number[]): Buffer {
  return Buffer.from(Int32Array.from(values).buffer).swap32();
}

function fixedPoint(values: number[]): Buffer {
  return words(...values.map((value) => Math.round(value * 0x10000)));
}

/** Padded to whole words. */
function tagData(type: string, ...parts: Buffer[]): Buffer {
  const data = Buffer.concat([Buffer.from(type), words(0), ...parts]);
  return Buffer.concat([data], Math.ceil(data.length / 4) * 4);
}

function curveTag(curve: Curve): Buffer {
  const light = (_: unknown, index: number): number =>
    Math.round(0xffff * Math.min(1, curve(index / (CURVE_POINTS - 1))));
  return tagData(
    'curv',
    words(CURVE_POINTS),
    Buffer.from(Uint16Array.from({ length: CURVE_POINTS }, light).buffer).swap16(),
  );
}

function descriptionTag(text: string): Buffer {
  const noTranslations = Buffer.alloc(78);
  return tagData('desc', words(text.length + 1), Buffer.from(`${text}\0`), noTranslations);
}

/** Each piece of data is stored once, under all of its names. */
function assembled(tags: [names: string[], data: Buffer][]): Buffer {
  const count = tags.flatMap(([names]) => names).length;
  let offset = HEADER_SIZE + 4 + count * TAG_ENTRY_SIZE;
  const table = tags.flatMap(([names, { length }]) => {
    offset += length;
    return names.flatMap((name) => [Buffer.from(name), words(offset - length, length)]);
  });
  const header = Buffer.alloc(HEADER_SIZE);
  words(offset, 0, 0x02100000).copy(header);
  header.write('mntrRGB XYZ ', 12);
  header.write('acsp', 36);
  fixedPoint(D50).copy(header, 68);
  return Buffer.concat([header, words(count), ...table, ...tags.map(([, data]) => data)]);
}

export function isHighDynamicRange({ transfer }: ColorCodes): boolean {
  return transfer in HDR_CURVES;
}

/** Nothing if the colours are sRGB, or are not known. */
export function profileFor({ primaries, transfer }: ColorCodes): Buffer | undefined {
  if (!PRIMARIES[primaries] && !CURVES[transfer]) return undefined;
  const [red, green, blue] = colorantsOf(PRIMARIES[primaries] ?? BT709).map((xyz) => tagData('XYZ ', fixedPoint(xyz)));
  return assembled([
    [['desc'], descriptionTag(`H.273 primaries ${primaries}, transfer ${transfer}`)],
    [['cprt'], tagData('text', Buffer.from('No copyright\0'))],
    [['wtpt'], tagData('XYZ ', fixedPoint(D50))],
    [['rXYZ'], red],
    [['gXYZ'], green],
    [['bXYZ'], blue],
    [['rTRC', 'gTRC', 'bTRC'], curveTag(CURVES[transfer] ?? srgb)],
  ]);
}
