// Reads PHY register dumps as people paste them.
import { decodeText } from '../../soc-sim/core/decode-text.js';
import { InputError } from '../../soc-sim/core/text.js';

export type Radix = 'hex' | 'decimal';
type Registers = (number | undefined)[];

interface Entry {
  line: number;
  /** As written, less any mark of being hex. */
  register: string;
  radix?: Radix;
  values: string[];
}

export const DUMP_LIMIT_MIB = 1;

const REGISTERS = 32;
const LONGEST_LINE = 1000;
/** Stands for a register that was not read. */
const GAP = '--';
const WORD = `(?:(?:0x)?[0-9a-f]{1,8}h?|${GAP})`;
const MII_RANGE = /\baddr=([0-9a-f]+) reg=([0-9a-f]+) data=([0-9a-f]+)/;
const MII_COMMAND = /\bmii r(?:ead)? +(?:0x)?([0-9a-f]+) +(?:0x)?([0-9a-f]+)$/;
const MDIO_HEADING = /^phy at address ([0-9a-fx]+):?$/;
const PAIR = new RegExp(
  `^(?:\\[[ \\d.]+\\] *)?(?:(?:phy|mii)[ _]?)?(?:r(?:eg(?:ister)?)?\\.?)? *[[(#]?(0x[0-9a-f]+|[0-9a-f]{1,2}h?)[\\])]?(?: *\\([^)]*\\))? *(:|=|-|,|;|->|) +(${WORD}(?: +${WORD})*)(?: *(?:[#(;]|//).*)?$`,
);
const WORDS = /^(?:(?:(?:0x)?(?:0000)?[0-9a-f]{4}|0x[0-9a-f]{1,3}|--)(?:[ ,;/]+|$))+$/;

class Reader {
  private readonly entries: Entry[] = [];
  private readonly addresses = new Set<number>();
  /** Runs of lines that hold nothing but words. */
  private readonly blocks: { line: number; words: string[] }[] = [];
  private inBlock = false;
  private asked?: string;
  private fromMdio = false;

  constructor(private readonly name: string) {}

  fail(line: number | undefined, cause: string): never {
    throw new InputError(`${this.name}${line ? `:${line}` : ''}: ${cause}`);
  }

  take(text: string, line: number): void {
    const { asked, inBlock } = this;
    if (!text || text.length > LONGEST_LINE) return;
    this.asked = undefined;
    this.inBlock = false;
    const [range, command, heading] = [MII_RANGE.exec(text), MII_COMMAND.exec(text), MDIO_HEADING.exec(text)];
    const address = (range ?? command ?? heading)?.[1];
    if (address) this.addresses.add(Number.parseInt(address, 16));
    this.fromMdio ||= heading !== null;
    if (range) this.entries.push({ line, register: range[2], radix: 'hex', values: [range[3]] });
    else if (command) this.asked = command[2];
    else if (WORDS.test(text) && !/^0x[0-9a-f]{1,2}[ ,;]+\S+$/.test(text)) {
      const words = text.split(/[ ,;/]+/).filter(Boolean);
      if (asked) this.entries.push({ line, register: asked, radix: 'hex', values: words });
      else if (inBlock) this.blocks.at(-1)?.words.push(...words);
      else this.blocks.push({ line, words });
      this.inBlock = !asked;
    } else this.takePair(text, line);
  }

  private takePair(text: string, line: number): void {
    const [, register, separator, values] =
      PAIR.exec(text.replace(/(\S)([:=,;])(?=\S)/, '$1$2 ').replace(/ =(?=\S)/, ' = ')) ?? [];
    // With no separator, only a full word is sure to be a value and not prose.
    if (!register || (!separator && !/^(0x|[0-9a-f]{4}$)/.test(values))) return;
    // A title such as "PHY 1: 88E1111".
    if (!this.entries.length && /^[1-9a-f](?=\d*[a-f])[0-9a-f]{5,}$/.test(values)) return;
    // U-Boot's "mdio read" prints the register in decimal, unless it marks it.
    const radix = /^0x|h$/.test(register) ? 'hex' : this.fromMdio ? 'decimal' : undefined;
    this.entries.push({ line, register: register.replace(/^0x|h$/g, ''), radix, values: values.split(' ') });
  }

  registers(told?: Radix): Registers {
    if (this.addresses.size > 1) this.fail(undefined, 'this holds more than one PHY. Put each in a file of its own.');
    const blocks = this.blocks
      .filter(({ words }) => words.length > 1 || !this.entries.length)
      .toSorted((a, b) => b.words.length - a.words.length);
    const [block, second] = blocks;
    if (block && block.words.length > this.entries.length) {
      if (second?.words.length >= REGISTERS)
        this.fail(second.line, 'a second dump starts here. Put each in a file of its own.');
      if (block.words.length !== REGISTERS)
        this.fail(
          block.line,
          `${block.words.length} hex words start here, but a dump without register numbers has 32. With mii-tool, use -vv.`,
        );
      return block.words.map((word) => (word === GAP ? undefined : Number.parseInt(word, 16)));
    }
    if (!this.entries.length)
      this.fail(
        undefined,
        'no registers found. Give the output of "mii-tool -vv", U-Boot\'s "mii read" or "mdio read", "register: value" lines, or 32 hex words.',
      );
    return this.numbered(told ?? this.inferRadix());
  }

  private inferRadix(): Radix {
    const open = this.entries.filter(({ radix }) => !radix);
    if (open.some(({ register }) => /[a-f]/.test(register))) return 'hex';
    const doubtful = open.find(({ register }) => Number(register) > 9);
    // Rows of eight start at 0, 8, 10 and 18 in hex, and at 0, 8, 16 and 24 in decimal.
    const isRows = open.every(({ values, register }) => values.length >= 8 && Number.parseInt(register, 16) % 8 === 0);
    if (!doubtful || open.some(({ register }) => Number(register) >= 20)) return 'decimal';
    if (isRows) return 'hex';
    const { line, register } = doubtful;
    this.fail(
      line,
      `register "${register}" could be hex (${Number.parseInt(register, 16)}) or decimal. Say which with --radix hex or --radix decimal.`,
    );
  }

  private numbered(fallback: Radix): Registers {
    const registers: Registers = new Array(REGISTERS).fill(undefined);
    for (const { line, register, radix = fallback, values } of this.entries) {
      const first = radix === 'hex' ? Number.parseInt(register, 16) : Number(register);
      if (!(first + values.length <= REGISTERS))
        this.fail(line, `"${register}" is not one of a PHY's 32 registers, read as ${radix}.`);
      for (const [index, word] of values.entries()) {
        if (word === GAP) continue;
        const value = Number.parseInt(word, 16);
        if (value > 0xffff || /^[1-9]\d{4}$/.test(word)) this.fail(line, `"${word}" is not a 16-bit hex value.`);
        // Register 1 is often read twice for its latch, and the later read is the true one.
        if (first + index !== 1 && (registers[first + index] ?? value) !== value)
          this.fail(
            line,
            `register ${first + index} was given another value earlier. Put each dump in a file of its own.`,
          );
        registers[first + index] = value;
      }
    }
    return registers;
  }
}

/** The 32 registers, with gaps where the dump has none. `name` is for messages. */
export function readDump(contents: string | Uint8Array, name: string, radix?: Radix): Registers {
  if (contents.length > DUMP_LIMIT_MIB * 2 ** 20)
    throw new InputError(`${name} is larger than the limit of ${DUMP_LIMIT_MIB} MiB.`);
  const text = decodeText(typeof contents === 'string' ? new TextEncoder().encode(contents) : contents);
  const reader = new Reader(name);
  for (const [index, line] of text.split('\n').entries()) {
    reader.take(
      line
        .normalize('NFKC')
        .replace(/[\s\u200b]+/g, ' ')
        .trim()
        .toLowerCase()
        .replace(/^(> )+/, ''),
      index + 1,
    );
  }
  return reader.registers(radix);
}
