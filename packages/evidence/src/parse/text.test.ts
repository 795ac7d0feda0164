import { expect, test } from 'vitest';
import { decodeText } from './text.ts';

// Line ends are converted in pieces of 64 KiB.
test.for([65_533, 65_534, 65_535, 65_536, 65_537])(
  'a CRLF is one line end when it comes after %i characters',
  (length) => {
    const line = 'a'.repeat(length);
    expect(decodeText(Buffer.from(`\r${line}\r\n\r\r\nb`), 'file', 'input_invalid')).toBe(`\n${line}\n\n\nb`);
  },
);
