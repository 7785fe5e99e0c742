import { chmodSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../soc-sim/core/random.js';
import { outside, scratch } from '../cli/support.js';
import { BRANCH, IMMEDIATE, MEMORY, REGISTER, SHIFT } from '../cpu/assembler.js';
import { buildElf } from '../cpu/elf-writer.js';
import { CORES, machine } from '../cpu/support.js';

const SEEDS = Array.from({ length: 60 }, (_, seed) => seed + 1);
const STATEMENTS = 2000;
const DATA_WORDS = 64;
/** r26 points at the data, and r27 holds an address or a divisor. */
const FREE = [...Array(26).keys(), 28, 29, 30, 31];
const EDGES = [0, 1, -1, 2, 31, 32, 33, 0x7f, 0x80, 0xff, 0x7fff, 0x8000, 0xffff, 0x7fffffff, -0x80000000];
const DUMP_BYTES = 4 * (DATA_WORDS + FREE.length);
/** Linux: write(1, r26, …), then exit(0). */
const PRINT = `movi r4, 1; mov r5, r26; movi r6, ${DUMP_BYTES}; movi r2, 64; trap; movi r4, 0; movi r2, 93; trap`;

function randomProgram(seed) {
  const random = new Random(seed, 'program');
  const below = (count) => random.below(count);
  const pick = (list) => list[below(list.length)];
  const number = () => (below(3) ? below(2 ** 32) : pick(EDGES));
  const r = () => `r${pick(FREE)}`;
  const simple = () =>
    `${pick(Object.keys(IMMEDIATE).filter((name) => name !== 'rdprs'))} ${r()}, ${r()}, ${number() & 0xffff}`;
  const arithmetic = (name = pick(Object.keys(REGISTER))) =>
    // QEMU traps on a divisor of 0 and on overflow, so divisors are even and not 0.
    name.startsWith('div')
      ? `slli r27, ${r()}, 1; ori r27, r27, 2; ${name} ${r()}, ${r()}, r27`
      : `${name} ${r()}, ${r()}, ${r()}`;
  const access = (name = pick(Object.keys(MEMORY))) => {
    const width = { b: 1, h: 2, w: 4 }[name[2]];
    // The cache is not coherent, so each half of the data is reached in one way only.
    const at = width * below((2 * DATA_WORDS) / width) + (name.endsWith('io') ? 2 * DATA_WORDS : 0);
    const offset = below(0x8000) - 0x4000;
    return `addi r27, r26, ${at - offset}; ${name} ${r()}, ${offset}(r27)`;
  };
  const forms = [
    simple,
    simple,
    () => arithmetic(),
    () => arithmetic(),
    () => arithmetic(),
    () => access(),
    () => access(),
    () => `movia ${r()}, ${number()}`,
    () => `movia ${r()}, ${number()}`,
    () => `${pick(Object.keys(SHIFT))} ${r()}, ${r()}, ${below(32)}`,
    (next) => `${pick(Object.keys(BRANCH))} ${r()}, ${r()}, ${next}; ${simple()}`,
    (next) => `${pick(['br', 'call', 'jmpi'])} ${next}; ${simple()}`,
    (next) => `movia ra, ${next}; ${pick(['ret', 'jmp ra', 'callr ra'])}; ${simple()}`,
    () => pick([`nextpc ${r()}`, 'sync', 'flushp']),
  ];
  // Each result that is overwritten would hide a mistake, so now and then one is folded into memory.
  const fold = () =>
    `ldw r27, 0(r26); roli r27, r27, 5; ${FREE.map((each) => `add r27, r27, r${each}`).join(';')}; stw r27, 0(r26)`;
  return (ending) => `
    main: movia r26, .data
    ${FREE.map((each) => `movia r${each}, ${number()}`).join('\n')}
    ${Array.from({ length: STATEMENTS }, (_, at) => `${pick(forms)(`.${at}`)}; .${at}: ${at % 4 ? '' : fold()}`).join('\n')}
    ${FREE.map((each, at) => `stw r${each}, ${4 * (DATA_WORDS + at)}(r26)`).join('\n')}
    ${ending}`;
}

/** The same code for both, but for how it ends. The data starts on a cache line. */
function withData(code, seed) {
  const random = new Random(seed, 'data');
  const data = Array.from({ length: DUMP_BYTES / 4 }, () => `.word ${random.below(2 ** 32)}`);
  return `.data: ${data.join(';')}\n${code}`;
}

describe('against qemu-nios2', () => {
  it.each(SEEDS)('random program %i leaves the same registers and memory', (seed) => {
    const program = (ending) => withData(randomProgram(seed)(ending), seed);
    const file = scratch()('random.elf', buildElf(program(PRINT)));
    chmodSync(file, 0o755);
    const expected = outside('qemu-nios2', [file], { encoding: 'hex', timeout: 20_000 });
    expect(expected).toHaveLength(2 * DUMP_BYTES);
    for (const cpu of Object.values(CORES)) {
      const { board, core, labels, memory } = machine(program('.end: br .end'), { cpu });
      board.run('10ms');
      expect(core.pc).toBe(labels['.end']);
      expect(memory(labels['.data'], DUMP_BYTES).toString('hex')).toBe(expected);
    }
  });
});
