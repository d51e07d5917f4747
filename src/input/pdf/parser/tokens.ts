// The words, names and strings that objects and page content are both made of (ISO 32000-1, 7.2 and 7.3).

export const [REGULAR, SPACE, DELIMITER] = [0, 1, 2];
/** The class of each byte. */
export const CLASSES = new Uint8Array(256);
for (const byte of Buffer.from('\0\t\n\f\r ')) CLASSES[byte] = SPACE;
for (const byte of Buffer.from('()<>[]{}/%')) CLASSES[byte] = DELIMITER;
export const [SLASH, OPEN, LESS, GREATER, PERCENT] = Buffer.from('/(<>%');
const [BACKSLASH, CLOSE, LF, CR] = Buffer.from('\\)\n\r');

/** A backslash before a line break joins the lines. */
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', '\n': '', '\r': '', '\r\n': '' };

/** Where the run of regular bytes at `start` ends. */
export function wordEnd(data: Buffer, start: number): number {
  let end = start;
  while (end < data.length && CLASSES[data[end]] === REGULAR) end++;
  return end;
}

/** Where the comment at `start` ends. */
export function commentEnd(data: Buffer, start: number): number {
  let end = start;
  while (end < data.length && data[end] !== LF && data[end] !== CR) end++;
  return end;
}

/** Where the string in round or angle brackets at `start` ends, or -1. */
export function stringEnd(data: Buffer, start: number): number {
  if (data[start] === LESS) {
    const closing = data.indexOf(GREATER, start);
    return closing < 0 ? -1 : closing + 1;
  }
  let depth = 0;
  for (let at = start; at < data.length; at++) {
    if (data[at] === BACKSLASH) at++;
    else if (data[at] === OPEN) depth++;
    else if (data[at] === CLOSE && --depth === 0) return at + 1;
  }
  return -1;
}

/** A name as it is written after its slash, without its escapes. */
export function unescapeName(name: string): string {
  if (!name.includes('#')) return name;
  return name.replace(/#([\da-f]{2})/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** The bytes for what stands between round brackets. */
export function literalBytes(text: string): Buffer {
  const plain = text.replace(/\\([0-7]{1,3})|\\(\r\n|[^])|\r\n?/g, (_, octal?: string, escaped?: string) => {
    if (octal) return String.fromCharCode(parseInt(octal, 8));
    return escaped ? (ESCAPES[escaped] ?? escaped) : '\n';
  });
  return Buffer.from(plain, 'latin1');
}

/** The bytes for hexadecimal digits. An odd last digit counts as if a zero followed it. */
export function hexBytes(text: string): Buffer {
  return Buffer.from(`${text.replace(/[^\da-f]+/gi, '')}0`, 'hex');
}
