// The layout of an IPP message (RFC 8010, section 3). Numbers are big-endian.
//
//   message     version (major, minor)   2 bytes
//               operation or status      2
//               request-id               4
//               groups                   each a tag below 0x10, followed by its values
//               end-of-attributes        1    0x03
//               data                     the rest: a document, or a PPD
//
//   value       tag                      1    its type, 0x10 or above
//               name-length, name        2 + n    empty for a further value of the same attribute
//               value-length, value      2 + n
//
//   collection  a begCollection value; for each member, a memberAttrName value that holds its name and then its own
//               values; and an endCollection value. All but the first have an empty name.

export const HEADER = { major: 0, minor: 1, code: 2, requestId: 4, size: 8 };

/** Statuses up to this one are successes (RFC 8011, appendix B). */
export const LAST_SUCCESS = 0xff;

/** The size of a name-length or a value-length. */
export const LENGTH_SIZE = 2;
/** Lengths are signed. */
export const MAX_LENGTH = 0x7fff;

export const END_OF_ATTRIBUTES = 0x03;
export const FIRST_VALUE_TAG = 0x10;

/** Where each field of a dateTime is (RFC 2579, DateAndTime). The year takes two bytes, and the others one. */
export const DATE = {
  year: 0,
  month: 2,
  day: 3,
  hour: 4,
  minute: 5,
  second: 6,
  tenths: 7,
  zoneSign: 8,
  zoneHours: 9,
  zoneMinutes: 10,
  size: 11,
};
