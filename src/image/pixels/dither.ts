/**
 * Turns rows of 8-bit grey into 0 and 255, in place: by Floyd–Steinberg, or against a threshold in percent. It keeps its
 * error from call to call, so that bands leave no seam.
 */
export function bilevelConverter(width: number, threshold: number | undefined): (rows: Uint8Array) => void {
  if (threshold !== undefined) {
    const level = Math.min(255, Math.max(1, threshold * 2.55));
    return (rows) => {
      for (let at = 0; at < rows.length; at++) rows[at] = rows[at] < level ? 0 : 255;
    };
  }
  let current = new Int32Array(width + 2);
  let next = new Int32Array(width + 2);
  let step = 1;
  return (rows) => {
    for (let start = 0; start < rows.length; start += width) {
      diffuseRow(rows.subarray(start, start + width), current, next, step);
      [current, next, step] = [next, current.fill(0), -step];
    }
  };
}

function diffuseRow(row: Uint8Array, current: Int32Array, next: Int32Array, step: number): void {
  for (let count = 0, x = step > 0 ? 0 : row.length - 1; count < row.length; count++, x += step) {
    // Pure black and white neither take error nor pass it on, so a barcode beside a photo stays clean.
    if (row[x] === 0 || row[x] === 255) continue;
    const wanted = row[x] + ((current[x + 1] + 8) >> 4);
    row[x] = wanted < 128 ? 0 : 255;
    const error = wanted - row[x];
    current[x + 1 + step] += error * 7;
    next[x + 1 - step] += error * 3;
    next[x + 1] += error * 5;
    next[x + 1 + step] += error;
  }
}
