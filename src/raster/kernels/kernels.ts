// The rasteriser's pixel loops. Rows and buffers are given by their addresses in the memory that the module imports.
// A loop may read up to 32 bytes past the end of a buffer, and write up to 16, so each is allocated with room to spare.

export { extendSides, toBilevel } from './bilevel';
export { invertBytes, packLines, packRuns, subtractRow } from './coding';
export { darkenRow } from './grey-strokes';
export { checkGroup4, prepareGroup4, reverseBits } from './group4';
export { dropAlpha, mixRows, paintRow, scaleRow, stretchLevels, toTwoTones } from './images';
export { pickRow } from './paeth';
