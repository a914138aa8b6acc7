// A CRC is a remainder of polynomials over GF(2), held with x^0 in the top bit. Appending n bytes multiplies the
// first part's remainder by x^(8n), and that power is a product of repeated squares.

const POLYNOMIAL = 0xedb88320;
const X_TO_THE_8 = 0x00800000;

/** The CRC-32 of two runs of bytes joined, from the CRC of each. Takes time logarithmic in the length. */
export function combineCrc32(first: number, second: number, secondLengthBytes: number): number {
  let shifted = first;
  let square = X_TO_THE_8;
  for (let rest = secondLengthBytes; rest > 0; rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) shifted = multiply(shifted, square);
    square = multiply(square, square);
  }
  return (shifted ^ second) >>> 0;
}

function multiply(left: number, right: number): number {
  let product = 0;
  for (let terms = left | 0, factor = right | 0; terms !== 0; terms <<= 1) {
    if (terms < 0) product ^= factor;
    factor = (factor >>> 1) ^ (factor & 1 ? POLYNOMIAL : 0);
  }
  return product;
}
