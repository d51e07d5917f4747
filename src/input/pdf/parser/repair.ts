// Finds the objects of a file whose cross-reference is wrong, by reading it from start to end.

import { checkObjectCount } from './cross-reference.js';
import type { FileBytes } from './file-bytes.js';

const PIECE = 32 << 10;
/** Longer than any landmark, so that one at the end of a piece is whole in the next. */
const OVERLAP = 64;
const LANDMARKS = /(?<!\d)(\d{1,10})\s{1,8}\d{1,5}\s{0,8}obj|trailer|>>\s{0,8}stream|\/(ObjStm|XRef|Catalog)\b/g;

/** An indirect object that the search came across. */
export interface FoundObject {
  id: number;
  offset: number;
  /** Set for the types that the search needs. */
  type?: string;
}

/** The objects, and the offsets of the trailers' dictionaries, both in the file's order. */
export function searchFile(bytes: FileBytes): { objects: FoundObject[]; trailers: number[] } {
  const objects: FoundObject[] = [];
  const trailers: number[] = [];
  let hasMoreStreams = true;
  for (let start = 0; start < bytes.size;) {
    let next = start + PIECE - OVERLAP;
    let searched = start;
    for (const match of bytes.text(start, PIECE).matchAll(LANDMARKS)) {
      const [word, id, type] = match;
      const offset = start + match.index;
      if (offset >= next) break;
      if (offset < searched) continue;
      searched = offset + word.length;
      if (id) checkObjectCount(objects.push({ id: Number(id), offset }));
      else if (type && objects.length > 0) objects.at(-1)!.type = type;
      else if (word === 'trailer') trailers.push(searched);
      else if (word.endsWith('stream') && hasMoreStreams) {
        // A stream may hold another PDF, whose objects are not this one's.
        const end = bytes.find('endstream', searched);
        hasMoreStreams = end !== undefined;
        searched = end ?? searched;
      }
      next = Math.max(next, searched);
    }
    start = next;
  }
  return { objects, trailers };
}
