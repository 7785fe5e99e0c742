// How firmware has left a port, field by field.
import { fieldValue, type Register } from '../core/registers.js';
import { hex } from '../core/text.js';
import { REG } from '../mac/registers.js';
import { CLAUSE_22, FIRST_VENDOR_REGISTER, MII } from '../phy/clause22.js';
import { describeLocation } from '../phy/definition.js';
import type { PhyCore } from '../phy/phy-core.js';
import type { MacPort } from './soc.js';

type Setting = [name: string, value: string];

/** These hold whatever was last used, and set nothing up. */
const MAC_SCRATCH: readonly number[] = [REG.scratch, REG.mdio_addr0, REG.mdio_addr1];
const PHY_SCRATCH: readonly number[] = [MII.mmdControl, MII.mmdData];

const show = (value: number): string => (value < 10 ? String(value) : hex(value, 1));

function fields(prefix: string, register: Register | undefined, word: number): Setting[] {
  return (register?.fields ?? [])
    .filter(({ access }) => access === 'rw')
    .map(({ name, mask }) => [[prefix, register?.name, name].filter(Boolean).join('.'), show(fieldValue(word, mask))]);
}

/** What is in force, so a write that still waits for its reset does not count. */
function phySettings(prefix: string, phy: PhyCore): Setting[] {
  const { registers = {}, interrupts, pages, indirect } = phy.definition;
  const passing = [...PHY_SCRATCH, interrupts?.status, pages?.select, indirect?.address];
  const vendors = Object.keys(registers)
    .map(Number)
    .filter((location) => location >= FIRST_VENDOR_REGISTER);
  return [...CLAUSE_22.keys(), ...vendors]
    .filter((location) => !passing.includes(location))
    .flatMap((location): Setting[] =>
      location < FIRST_VENDOR_REGISTER
        ? fields(prefix, CLAUSE_22[location], phy.active(location))
        : [[`${prefix} ${describeLocation(location)}`, hex(phy.active(location), 4)]],
    );
}

export function portSettings({ spec: { name }, mac, line }: MacPort): Setting[] {
  const isOwn = (index: number): boolean => index < REG.mdio_space0 || index >= REG.smac;
  return [
    [`${name} link`, line.link],
    ...mac.registers.flatMap((register, index) =>
      isOwn(index) && !MAC_SCRATCH.includes(index) ? fields(name, register, mac.peek(index)) : [],
    ),
    ...(line.pcs?.registers.flatMap((register, index) => fields(`${name}.pcs`, register, line.pcs?.peek(index) ?? 0)) ??
      []),
    ...(line.phy ? phySettings(`${name}.phy`, line.phy.core) : []),
  ];
}
