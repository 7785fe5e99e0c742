/** A board's `system.h` macros by name. Addresses, spans and IRQs are numbers. */
export interface SystemMacros {
  readonly [address: `${string}_BASE`]: number;
  readonly [span: `${string}_SPAN`]: number;
  readonly [irq: `${string}_IRQ`]: number;
  readonly [device: `${string}_NAME`]: string;
  readonly [macro: string]: number | string | undefined;
}

/** The macro prefix of a module or device: `/dev/sgdma_rx` gives `SGDMA_RX`. */
export function macroPrefix(name: string): string {
  return name.replace(/^\/dev\//, '').toUpperCase();
}

/** The prefixes of all modules whose `_TYPE` macro is one of `types`, in the table's order. */
export function modulesOfType(system: SystemMacros, types: string[]): string[] {
  return Object.keys(system)
    .filter((key) => /_TYPE$/.test(key) && types.indexOf(String(system[key])) >= 0)
    .map((key) => key.slice(0, -'_TYPE'.length));
}

export function numberMacro(system: SystemMacros, name: string, fallback = 0): number {
  const value = system[name];
  return typeof value === 'number' ? value : fallback;
}
