// A PCS set up by raw writes. Offsets are typed from UG-01008 Table 44.
import { describeBoard } from 'tse-sim/soc-sim';
import { bareBoard } from '../../support.js';

export const [CONTROL, STATUS, DEV, PARTNER, EXPANSION, TIMER_LOW, TIMER_HIGH, IF_MODE] = [0, 1, 4, 5, 6, 18, 19, 20];
const BASE = 0x0900_0000;

/** The PCS-only variation, straight from reset. */
export function barePcs(pcs = '1000base-x', options = {}, core = {}) {
  const description = { ...describeBoard(), macs: [], pcsCores: [{ name: 'pcs', base: BASE, pcs, ...core }] };
  const { board, hal } = bareBoard({ board: description, ...options });
  const [port] = board.pcsCores;
  return {
    board,
    port,
    gmii: port.gmii,
    read: (offset) => hal.IORD(BASE, offset),
    write: (offset, value) => hal.IOWR(BASE, offset, value),
  };
}

/** Negotiated with its far end. */
export function openPcs(pcs = '1000base-x', options = {}) {
  const bare = barePcs(pcs, options);
  if (pcs === 'sgmii') bare.write(IF_MODE, 0x0003);
  bare.board.run('50ms');
  return bare;
}

/** Two boards on one cable. */
export function pcsPair(pcs) {
  const a = barePcs(pcs);
  const b = barePcs(pcs, { sharesClockWith: a.board });
  a.port.connect(b.port);
  return [a, b];
}
