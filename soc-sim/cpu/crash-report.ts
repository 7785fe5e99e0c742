import { hex } from '../core/text.js';
import type { Elf } from './elf.js';
import { Control, Reg } from './instructions.js';
import type { Fault } from './nios2.js';

const COLUMNS = 4;
const SHOWN_CONTROL = [Control.status, Control.estatus, Control.ienable, Control.badaddr];

/** `main+0x1c (0x04000120)`, or the bare address. */
export function describePlace(elf: Elf, address: number): string {
  const symbol = elf.symbolAt(address >>> 0);
  return symbol ? `${symbol} (${hex(address)})` : hex(address);
}

export function describeCrash(elf: Elf, { cause, pc, registers, control }: Fault): string {
  const cell = (name: string, value: number): string => `${name.padStart(9)} ${hex(value)}`;
  const cells = [
    ...Array.from(registers, (value, index) => cell(Reg[index] ?? `r${index}`, value)),
    ...SHOWN_CONTROL.map((index) => cell(Control[index], control[index])),
  ];
  return [
    `The program crashed: ${cause}.`,
    `    at ${describePlace(elf, pc)}`,
    `    ra is ${describePlace(elf, registers[Reg.ra])}`,
    ...Array.from({ length: cells.length / COLUMNS }, (_, row) =>
      cells.slice(row * COLUMNS, (row + 1) * COLUMNS).join(''),
    ),
  ].join('\n');
}
