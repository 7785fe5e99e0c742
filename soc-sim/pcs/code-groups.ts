// 8b/10b (IEEE 802.3 Clause 36). Bit 0 of a code group is "a", the first on the wire (UG-01008 4.2.8).

/** Marks a control character, such as `CONTROL | 0xbc` for K28.5. */
export const CONTROL = 0x100;
export const INVALID = -1;

// The sub-blocks as the standard writes them, for a negative running disparity.
const SIX_BITS = (
  '100111 011101 101101 110001 110101 101001 011001 111000 111001 100101 010101 110100 001101 101100 011100 010111 ' +
  '011011 100011 010011 110010 001011 101010 011010 111010 110011 100110 010110 110110 001110 101110 011110 101011'
).split(' ');
const FOUR_BITS = '1011 1001 0101 1100 1101 1010 0110 1110'.split(' ');
const K28 = '001111';
const CONTROL_FOUR_BITS = '1011 0110 1010 1100 1101 0101 1001 0111'.split(' ');
const ALTERNATE_SEVEN = '0111';
const CONTROL_CHARACTERS = [0x1c, 0x3c, 0x5c, 0x7c, 0x9c, 0xbc, 0xdc, 0xfc, 0xf7, 0xfb, 0xfd, 0xfe];

const ones = (bits: string): number => bits.replaceAll('0', '').length;
const isBalanced = (bits: string): boolean => 2 * ones(bits) === bits.length;
const invert = (bits: string): string => bits.replace(/./g, (bit) => (bit === '1' ? '0' : '1'));

/** `positive` is the running disparity. */
export function encode(character: number, positive: boolean): { group: number; positive: boolean } {
  const [x, y, isControl] = [character & 0x1f, (character >> 5) & 7, character >= CONTROL];
  const low = isControl && x === 28 ? K28 : SIX_BITS[x];
  const six = positive && (!isBalanced(low) || x === 7) ? invert(low) : low;
  const middle = positive === isBalanced(six);
  // The usual D.x.7 would make five equal bits in a row after these.
  const alternate = y === 7 && (middle ? [11, 13, 14] : [17, 18, 20]).includes(x);
  const high = isControl ? CONTROL_FOUR_BITS[y] : alternate ? ALTERNATE_SEVEN : FOUR_BITS[y];
  const four = middle && (isControl || !isBalanced(high) || y === 3) ? invert(high) : high;
  return { group: Number.parseInt([...(six + four)].reverse().join(''), 2), positive: middle === isBalanced(four) };
}

/** IEEE 802.3 36.2.4.4, which holds for invalid groups too, so that one error does not spoil those after it. */
function disparityAfter(subBlock: string, positive: boolean): boolean {
  if (!isBalanced(subBlock)) return 2 * ones(subBlock) > subBlock.length;
  return /^0+1+$/.test(subBlock) || (positive && !/^1+0+$/.test(subBlock));
}

/** Keeps the running disparity of one direction. */
export class Decoder {
  positive = false;
  private readonly characters = [false, true].map((positive) => {
    const all = [...Array(256).keys(), ...CONTROL_CHARACTERS.map((byte) => CONTROL | byte)];
    return new Map(all.map((character) => [encode(character, positive).group, character]));
  });

  /** INVALID for a group that is in no table, or in that of the other disparity. */
  decode(group: number): number {
    const character = this.characters[Number(this.positive)].get(group) ?? INVALID;
    const bits = [...group.toString(2).padStart(10, '0')].reverse().join('');
    this.positive = disparityAfter(bits.slice(6), disparityAfter(bits.slice(0, 6), this.positive));
    return character;
  }
}
