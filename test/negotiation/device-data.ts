// Reads the settings back from what CUPS's sample drivers send to a printer.

const all = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => Number(match[1]));

/** PCL 5, from rastertohp. The numbers are those of HP's PCL 5 Technical Reference. */
export function readPcl(data: Buffer) {
  const text = data.toString('latin1').replaceAll('\x1b', '␛');
  const first = (pattern: RegExp) => all(text, pattern)[0];
  return {
    paper: { 2: 'letter', 3: 'legal', 25: 'a5', 26: 'a4' }[first(/␛&l(\d+)A/g)],
    tray: first(/␛&l(\d+)H/g),
    mediaType: first(/␛&l(\d+)M/g),
    sides: ['one-sided', 'long-edge', 'short-edge'][first(/␛&l(\d)S/g)],
    width: first(/␛\*r(\d+)S/g),
    dpi: first(/␛\*t(\d+)R/g),
    copies: first(/␛&l(\d+)X/g),
    planes: Math.abs(first(/␛\*r(-?\d)U/g) ?? 1),
    pages: all(text, /␛\*r(1)A/g).length,
  };
}

/** The rows of a ~DG graphic as hexadecimal digits, undoing ZPL's run lengths. */
function zplRows(packed: string, digitsPerRow: number) {
  const rows: string[] = [];
  let [row, count] = ['', 0];
  for (const letter of packed) {
    if (/[G-Y]/.test(letter)) count += letter.charCodeAt(0) - 70;
    else if (/[g-z]/.test(letter)) count += (letter.charCodeAt(0) - 102) * 20;
    else if (letter === ':') row = rows.at(-1)!;
    else if (letter === ',' || letter === '!') row = row.padEnd(digitsPerRow, letter === ',' ? '0' : 'F');
    else if (/[\dA-F]/.test(letter)) [row, count] = [row + letter.repeat(count || 1), 0];
    if (row.length < digitsPerRow) continue;
    rows.push(row);
    row = '';
  }
  return rows;
}

/** ZPL, from rastertolabel. Lengths are in dots. */
export function readZpl(data: Buffer) {
  const text = data.toString('latin1');
  const [, bytes, rowBytes, packed] = /~DGR:CUPS.GRF,(\d+),(\d+),([^^]*)/.exec(text)!;
  const inked = zplRows(packed, 2 * Number(rowBytes)).filter((row) => /[^0]/.test(row));
  const dotsIn = (row: string) => BigInt(`0x${row}`).toString(2).replaceAll('0', '').length;
  return {
    width: all(text, /\^PW(\d+)/g)[0],
    height: Number(bytes) / Number(rowBytes),
    inkWidth: Math.max(...inked.map(dotsIn)),
    inkHeight: inked.length,
    /** Each different row that has ink, from its first dot to its last. */
    rows: [...new Set(inked)].map((row) => BigInt(`0x${row}`).toString(2).replace(/0+$/, '')),
    mediaType: /\^MT(\w)/.exec(text)?.[1],
    darkness: all(text, /~SD(\d+)/g)[0],
    labels: all(text, /~DGR:CUPS.GRF,(\d+)/g).length * (all(text, /\^PQ(\d+)/g)[0] ?? 1),
  };
}

/** DYMO's LabelWriter commands, from rastertolabel: ESC L has the length, ESC D the bytes in a row, ESC q the roll. */
export function readDymo(data: Buffer) {
  const after = (letter: string) => data.indexOf(`\x1b${letter}`) + 2;
  return {
    height: data.readUInt16BE(after('L')),
    rowBytes: data[after('D')],
    roll: String.fromCharCode(data[after('q')]),
    labels: data.toString('latin1').split('\x1bL').length - 1,
  };
}

/** The PPD features that a PostScript job selects, by option. */
export function featuresOf(data: Buffer) {
  const features = data.toString('latin1').matchAll(/^%%BeginFeature: \*(\S+) (\S+)/gm);
  return Object.fromEntries([...features].map(([, option, choice]) => [option, choice]));
}
