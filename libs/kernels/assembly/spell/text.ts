import { BACKSLASH, byteAt, QUOTE, specialInJson, writeByte, ZERO } from '../bytes';

/** For the bytes from 8 to 13, the letter of their short escape, or 0. */
const SHORT_ESCAPES = memory.data<u8>([0x62, 0x74, 0x6e, 0, 0x66, 0x72]);
/** The bytes of `\u00`, as a word. */
const LONG_ESCAPE: u32 = 0x3030755c;

/** UTF-8 as a JSON string, escaped as `JSON.stringify` does it. It takes at most six bytes for each, and two. */
export function writeJsonString(to: usize, from: usize, end: usize): usize {
  to = writeByte(to, QUOTE);
  while (from < end) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const plain = min(<usize>ctz(specialInJson(bytes) | 0x10000), end - from);
    to += plain;
    from += plain;
    if (plain < 16 && from < end) to = writeEscape(to, byteAt(from++));
  }
  return writeByte(to, QUOTE);
}

/** A closer bound than six times the length, without the quotes. */
export function mostJsonBytes(from: usize, end: usize): u64 {
  let bytes = <u64>(end - from);
  for (; from < end; from += 16) bytes += 5 * popcnt(specialInJson(v128.load(from)));
  return bytes;
}

function writeEscape(to: usize, byte: u32): usize {
  const letter = byte >= QUOTE ? byte : byte - 8 < 6 ? byteAt(SHORT_ESCAPES + byte - 8) : 0;
  if (letter != 0) return writeByte(writeByte(to, BACKSLASH), letter);
  store<u32>(to, LONG_ESCAPE);
  const low = byte & 15;
  return writeByte(writeByte(to + 4, ZERO + (byte >> 4)), low < 10 ? ZERO + low : 0x61 + low - 10);
}

/** A few ASCII letters. */
export function writeWord(to: usize, word: string): usize {
  for (let at = 0; at < word.length; at++) to = writeByte(to, word.charCodeAt(at));
  return to;
}
