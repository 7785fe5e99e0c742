import type { Soc } from '../board/soc.js';
import { SECOND } from '../core/clock.js';
import type { EventMap } from '../core/events.js';
import type { MdioBus } from '../phy/mdio.js';
import type { OutputFile, Recorder } from './file-system.js';
import { type Signal, VcdWriter } from './vcd-writer.js';

const PREAMBLE_CYCLES = 32;
const CYCLES = 64;
/** The fields of a management frame (IEEE 802.3 Table 22-12). */
const START = 0b01;
const OPERATION = { read: 0b10, write: 0b01 };
const TURNAROUND = { driven: 0b10, pulledUp: 0b11 };

interface MdioWires {
  bus: MdioBus;
  mdc: Signal;
  mdio: Signal;
}

/** MDIO changes as MDC falls, and is steady as it rises. */
function drawTransaction(vcd: VcdWriter, { bus, mdc, mdio }: MdioWires, event: EventMap['mdio']): void {
  const { time, write, phy, register, value, answered, period } = event;
  const operation = write ? OPERATION.write : OPERATION.read;
  const turnaround = write || answered ? TURNAROUND.driven : TURNAROUND.pulledUp;
  const word = (START << 30) | (operation << 28) | (phy << 23) | (register << 18) | (turnaround << 16) | value;
  for (let cycle = 0; cycle <= CYCLES; cycle++) {
    const bit = cycle < PREAMBLE_CYCLES || cycle === CYCLES ? 1 : (word >>> (CYCLES - 1 - cycle)) & 1;
    vcd.change(time + cycle * period, mdc, 0);
    vcd.change(time + cycle * period, mdio, bus.stuck ? Number(bus.stuck === 'high') : bit);
    if (cycle < CYCLES) vcd.change(time + (cycle + 0.5) * period, mdc, 1);
  }
}

/** Waveforms: MDC and MDIO, interrupt lines, links, FIFO levels and DMA state. */
export function recordVcd(soc: Soc, file: OutputFile): Recorder {
  const { context, spec } = soc;
  // A transaction is told of only at its end, so other changes wait for twice the longest one.
  const periods = spec.macs.map((mac) => (mac.mdioDivisor * SECOND) / (mac.clockHz ?? spec.clockHz));
  const vcd = new VcdWriter(file, 2 * CYCLES * Math.max(0, ...periods));
  const named = new Map<string, Signal>();
  const declare = (device: string, kind: Signal['kind'], ...names: string[]): void => {
    for (const name of names) named.set(`${device} ${name}`, vcd.declare(device, name, kind));
  };
  const set = (time: number, device: string, name: string, value: number): void =>
    vcd.change(time, named.get(`${device} ${name}`), value);

  const buses = new Map<string, MdioWires>();
  for (const { spec: mac, mdio: bus } of soc.ports) {
    if (!bus || [...buses.values()].some((wires) => wires.bus === bus)) continue;
    // sigrok knows no scopes, so these names must differ.
    const suffix = buses.size ? `_${buses.size}` : '';
    const mdc = vcd.declare(mac.name, `mdc${suffix}`, 'wire');
    buses.set(mac.name, { bus, mdc, mdio: vcd.declare(mac.name, `mdio${suffix}`, 'wire', 1) });
  }
  for (const { name } of [...spec.macs, ...spec.pcsCores]) {
    declare(name, 'wire', 'link', 'full_duplex');
    declare(name, 'real', 'speed');
  }
  for (const { name } of spec.macs) declare(name, 'real', 'tx_fifo', 'rx_fifo');
  for (const { name } of [...spec.macs.flatMap(({ dma }) => (dma ? [dma.tx, dma.rx] : [])), ...spec.copiers]) {
    declare(name, 'wire', 'busy');
    declare(name, 'real', 'descriptors_done');
  }
  const irqs = soc.system.interrupts.names.map((device, irq) => vcd.declare(device, `irq${irq}`, 'wire'));
  const inHandler = vcd.declare('cpu', 'in_handler', 'wire');
  vcd.begin();

  const done = new Map<string, number>();
  const { events } = context;
  const stops = [
    events.on('mdio', (event) => drawTransaction(vcd, buses.get(event.device) as MdioWires, event)),
    events.on('level', ({ time, device, signal, value }) => set(time, device, signal, value)),
    events.on('interrupt', ({ time, irq, action }) => {
      if (action === 'enter' || action === 'leave') vcd.change(time, inHandler, Number(action === 'enter'));
      else vcd.change(time, irqs[irq], Number(action === 'raise'));
    }),
    events.on('link', ({ time, device, link }) => {
      set(time, device, 'link', Number(link !== 'down'));
      set(time, device, 'full_duplex', Number(link.endsWith('full')));
      set(time, device, 'speed', Number.parseInt(link, 10) || 0);
    }),
    events.on('descriptor', ({ time, device, action }) => {
      if (action !== 'done') return;
      const count = (done.get(device) ?? 0) + 1;
      done.set(device, count);
      set(time, device, 'descriptors_done', count);
    }),
  ];
  return {
    close() {
      for (const stop of stops) stop();
      vcd.close(context.clock.now);
    },
  };
}
