import { ACCESSES, type Instruction, Op, Opx, Reg } from './instructions.js';

type Kind = 'signed' | 'unsigned';

const BRANCHES = new Map<Op, Kind>([
  [Op.beq, 'signed'],
  [Op.bne, 'signed'],
  [Op.bge, 'signed'],
  [Op.blt, 'signed'],
  [Op.bgeu, 'unsigned'],
  [Op.bltu, 'unsigned'],
]);
const IMMEDIATE_COMPARISONS = new Map<Op, Kind>([
  [Op.cmpeqi, 'signed'],
  [Op.cmpnei, 'signed'],
  [Op.cmpgei, 'signed'],
  [Op.cmplti, 'signed'],
  [Op.cmpgeui, 'unsigned'],
  [Op.cmpltui, 'unsigned'],
]);
const COMPARISONS = new Map<Opx | undefined, Kind>([
  [Opx.cmpeq, 'signed'],
  [Opx.cmpne, 'signed'],
  [Opx.cmpge, 'signed'],
  [Opx.cmplt, 'signed'],
  [Opx.cmpgeu, 'unsigned'],
  [Opx.cmpltu, 'unsigned'],
]);
const RANGES: Record<Kind, [lowest: number, highest: number]> = {
  signed: [-(2 ** 31), 2 ** 31 - 1],
  unsigned: [0, 2 ** 32 - 1],
};

/** How much each register and word would differ, at this point of a loop, one turn later. */
export class Slopes {
  /** How many further turns give every comparison so far the same answer. */
  turns = Infinity;
  private readonly registers: Int32Array;
  private readonly words: Map<number, number>;

  constructor(
    private readonly firstRegisters: Int32Array,
    private readonly firstWords: Map<number, number>,
  ) {
    this.registers = firstRegisters.slice();
    this.words = new Map(firstWords);
  }

  /** At the end of a turn: the slopes are as they began, and the values have moved by just that. */
  isSteady(movedRegisters: Int32Array, movedWords: Map<number, number>): boolean {
    return (
      this.firstRegisters.every((slope, index) => slope === this.registers[index] && slope === movedRegisters[index]) &&
      [...this.firstWords].every(([at, slope]) => slope === this.words.get(at) && slope === movedWords.get(at))
    );
  }

  /** Call it before the instruction runs. False if the result would not move in a straight line. */
  follow(instruction: Instruction, values: Int32Array, word: number): boolean {
    const followed =
      instruction.op === Op.rType ? this.followRType(instruction, values) : this.followOther(instruction, values, word);
    this.registers[Reg.zero] = 0;
    return followed;
  }

  private followOther({ op, a, b, imm16 }: Instruction, values: Int32Array, word: number): boolean {
    const slopes = this.registers;
    const access = ACCESSES[op];
    const branch = BRANCHES.get(op);
    const comparison = IMMEDIATE_COMPARISONS.get(op);
    if (op === Op.call) slopes[Reg.ra] = 0;
    else if (op === Op.addi) slopes[b] = slopes[a];
    else if (op === Op.muli) slopes[b] = Math.imul(slopes[a], imm16);
    else if (branch) this.bound(branch, values[a], slopes[a], values[b], slopes[b]);
    else if (comparison) {
      this.bound(comparison, values[a], slopes[a], comparison === 'signed' ? imm16 : imm16 & 0xffff, 0);
      slopes[b] = 0;
    } else if (op === Op.jmpi || op === Op.br) return true;
    else if (slopes[a]) return false;
    else if (access) {
      const stored = this.words.get(word) ?? 0;
      if (access.width < 4 && (stored || (access.store && slopes[b]))) return false;
      if (access.store) this.words.set(word, slopes[b]);
      else slopes[b] = stored;
    } else if (op !== Op.flushd && op !== Op.flushda) slopes[b] = 0;
    return true;
  }

  private followRType({ opx, a, b, c, imm5 }: Instruction, values: Int32Array): boolean {
    const slopes = this.registers;
    const comparison = COMPARISONS.get(opx);
    if (opx === Opx.add) slopes[c] = slopes[a] + slopes[b];
    else if (opx === Opx.sub) slopes[c] = slopes[a] - slopes[b];
    else if (opx === Opx.slli) slopes[c] = slopes[a] << imm5;
    else {
      if (comparison) this.bound(comparison, values[a], slopes[a], values[b], slopes[b]);
      else if (slopes[a] || slopes[b]) return false;
      slopes[c] = 0;
    }
    return true;
  }

  /** The answer holds until either side wraps round, or the two meet. */
  private bound(kind: Kind, leftBits: number, leftSlope: number, rightBits: number, rightSlope: number): void {
    const [lowest, highest] = RANGES[kind];
    const [left, right] = kind === 'signed' ? [leftBits, rightBits] : [leftBits >>> 0, rightBits >>> 0];
    const untilWrap = (value: number, slope: number): number =>
      slope ? Math.floor(((slope > 0 ? highest : lowest) - value) / slope) : Infinity;
    const closing = rightSlope - leftSlope;
    const untilMeeting = closing && (left - right) / closing >= 0 ? Math.ceil((left - right) / closing) - 1 : Infinity;
    this.turns = Math.min(this.turns, untilWrap(left, leftSlope), untilWrap(right, rightSlope), untilMeeting);
  }
}
