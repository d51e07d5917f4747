const GROUPS_PER_LINE = 15;
const [NEWLINE, SPACE, FIRST_DIGIT] = Buffer.from('\n !');

/** ASCII85 with its end mark. Each line starts with a space, so that none can pass for a `%%` comment. */
export function ascii85(data: Uint8Array): Buffer {
  const groups = Math.ceil(data.length / 4);
  const out = Buffer.allocUnsafe(groups * 5 + Math.ceil(groups / GROUPS_PER_LINE) * 2 + 3);
  let to = 0;
  for (let group = 0, at = 0; group < groups; group++, at += 4) {
    if (group % GROUPS_PER_LINE === 0) [out[to++], out[to++]] = [NEWLINE, SPACE];
    let value =
      ((data[at] << 24) | ((data[at + 1] ?? 0) << 16) | ((data[at + 2] ?? 0) << 8) | (data[at + 3] ?? 0)) >>> 0;
    for (let digit = 4; digit >= 0; digit--, value = Math.floor(value / 85))
      out[to + digit] = FIRST_DIGIT + (value % 85);
    to += Math.min(4, data.length - at) + 1;
  }
  return out.subarray(0, to + out.write('~>\n', to));
}
