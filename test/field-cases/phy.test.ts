import { describe, expect, test } from 'vitest';
import { configure, ETH_SPEED, HD_ENA, RX_ENA, TX_ENA } from '../soc-sim/mac/support.js';
import { frame, openBoard } from '../support.js';
import { fieldCase, phyBench } from './support.js';

const ON = TX_ENA | RX_ENA;
const BOTH_WAYS = [1, 1];
const NEITHER_WAY = [0, 0];
const RGMII = { interface: 'rgmii' };
const [RX_DELAY, TX_DELAY] = [0x80, 0x02];

/** Waits for the link, starts the MAC, and tries a frame each way. */
function tryLink(rig, config = ETH_SPEED) {
  rig.board.run('6s');
  configure(rig, ON | config);
  return { board: rig.board, seen: [rig.port.link, ...rig.exchange(frame())] };
}

function withDelays(mac, bits, commits = true) {
  const rig = phyBench({ ...RGMII, ...mac });
  const phy = rig.mdio(0);
  phy.write(20, phy.read(20) | bits);
  if (commits) phy.reset();
  return tryLink(rig);
}

fieldCase('the speed chosen before the link came up', {
  run(right) {
    const rig = phyBench({}, { link: '100-full' });
    if (right) rig.board.run('6s');
    // With no link, an 88E1111 reports 1000 Mb/s.
    configure(rig, ON | (rig.mdio(0).read(17) & 0x8000 ? ETH_SPEED : 0));
    rig.board.run('6s');
    return { board: rig.board, seen: [rig.port.link, ...rig.exchange(frame())] };
  },
  wrong: ['100-full', ...NEITHER_WAY],
  right: ['100-full', ...BOTH_WAYS],
  says: ['error', 'speed-mismatch', /chosen at .*, before the link came up at \d/],
});

describe('PHY mode', () => {
  fieldCase('an 88E1111 on SGMII put in RGMII mode', {
    run(right) {
      const rig = phyBench({ pcs: 'sgmii' });
      const phy = rig.mdio(1);
      rig.write(0x94, 3);
      phy.write(27, (phy.read(27) & ~0xf) | (right ? 0x4 : 0xb));
      phy.reset();
      const { board, seen } = tryLink(rig, 0);
      return { board, seen: [phy.read(2), ...seen.slice(1)] };
    },
    wrong: [0x0141, ...NEITHER_WAY],
    right: [0x0141, ...BOTH_WAYS],
    says: ['error', 'phy-mode', 'wired for SGMII', 'in mode RGMII'],
  });
  fieldCase('a PHY left isolated', {
    run(right) {
      const rig = phyBench();
      const phy = rig.mdio(0);
      phy.write(0, phy.read(0) | (right ? 0 : 0x400));
      const { board, seen } = tryLink(rig);
      return { board, seen: seen.slice(1) };
    },
    wrong: NEITHER_WAY,
    right: BOTH_WAYS,
    says: ['error', 'phy-cut-off', 'isolated'],
  });
  const noTraceDelay = { rgmiiDelay: { tx: 0, rx: 0 } };
  for (const [direction, other, arrivals] of [
    ['transmit', RX_DELAY, [0, 1]],
    ['receive', TX_DELAY, [1, 0]],
  ]) {
    fieldCase(`RGMII with no ${direction} delay in the traces or the PHY`, {
      run: (right) => withDelays(noTraceDelay, right ? RX_DELAY | TX_DELAY : other),
      wrong: ['1000-full', ...arrivals],
      right: ['1000-full', ...BOTH_WAYS],
      says: ['error', 'rgmii-delay', `RGMII ${direction} clock`, `${direction} delay on`],
    });
  }
  fieldCase('RGMII with a delay in both the traces and the PHY', {
    run: (right) => withDelays({ rgmiiDelay: { tx: 2, rx: 2 } }, right ? 0 : TX_DELAY),
    wrong: ['1000-full', 0, 1],
    right: ['1000-full', ...BOTH_WAYS],
    says: ['error', 'rgmii-delay', 'transmit delay off'],
  });
  fieldCase("RGMII with no delay in the PHY, where the board's is unknown", {
    run: (right) => withDelays({}, right ? RX_DELAY | TX_DELAY : TX_DELAY),
    wrong: ['1000-full', ...BOTH_WAYS],
    right: ['1000-full', ...BOTH_WAYS],
    says: ['warning', 'rgmii-delay', 'RGMII receive clock', 'not known'],
  });
  fieldCase('register 20 changed with no soft reset', {
    // Once committed, the bit is wrong for this board. So the twin writes it, thinks better of it, and resets.
    run(right) {
      const rig = phyBench({ ...RGMII, rgmiiDelay: { tx: 2, rx: 2 } });
      const phy = rig.mdio(0);
      const before = phy.read(20);
      phy.write(20, before | TX_DELAY);
      if (right) {
        phy.write(20, before);
        phy.reset();
      }
      return tryLink(rig);
    },
    wrong: ['1000-full', ...BOTH_WAYS],
    right: ['1000-full', ...BOTH_WAYS],
    says: ['warning', 'phy-uncommitted', 'register 20', 'never committed', 'acts as 0x0c60'],
  });
  fieldCase('register 27 changed with no soft reset', {
    run(right) {
      const rig = phyBench({ phy: { interface: 'rgmii' } });
      const phy = rig.mdio(0);
      phy.write(27, phy.read(27) | 0xf);
      if (right) phy.reset();
      return tryLink(rig);
    },
    wrong: ['1000-full', ...NEITHER_WAY],
    right: ['1000-full', ...BOTH_WAYS],
    says: ['warning', 'phy-uncommitted', 'register 27', 'never committed'],
    beside: ['phy-mode'],
  });
  fieldCase('a PCS design that looks for its PHY in MDIO space 0', {
    run(right) {
      const { board, mdio } = phyBench({ pcs: 'sgmii' });
      return { board, seen: mdio(right ? 1 : 0).read(2) };
    },
    wrong: 0x0101,
    right: 0x0141,
    says: ['warning', 'mdio-space0-is-pcs', 'space 0 is the PCS'],
  });
});

describe('PHY unknown or absent', () => {
  fieldCase('firmware assumes 100 full on a gigabit link', {
    run: (right) => tryLink(phyBench({}, { phy: 'ksz9031' }), right ? ETH_SPEED : 0),
    wrong: ['1000-full', ...NEITHER_WAY],
    right: ['1000-full', ...BOTH_WAYS],
    says: ['error', 'speed-mismatch', 'runs at 100 Mb/s', 'linked at 1000 Mb/s', 'ID 0022:1622'],
  });
  fieldCase('the far end forced to 100 full', {
    run(right) {
      const { board, port, eth } = openBoard({ link: '100-full', partner: { forced: !right } });
      port.farEnd.send(frame({ length: 1514 }), { at: board.time + 60_000 });
      eth.send(frame({ length: 1514 }));
      board.run('10ms');
      const lateCollision = (board.platform.read(0x0800_0008, 4) >> 12) & 1;
      return { board, seen: { link: port.link, lateCollision } };
    },
    wrong: { link: '100-half', lateCollision: 1 },
    right: { link: '100-full', lateCollision: 0 },
    says: ['error', 'duplex-mismatch', 'half duplex and its partner full', 'parallel detection'],
  });
  fieldCase('HD_ENA on a full-duplex link, with no collision yet', {
    run: (right) => tryLink(phyBench({}, { link: '100-full' }), right ? 0 : HD_ENA),
    wrong: ['100-full', ...BOTH_WAYS],
    right: ['100-full', ...BOTH_WAYS],
    says: ['warning', 'duplex-mismatch', 'Clear HD_ENA'],
  });
  fieldCase('only MDIO addresses where nothing answers', {
    run(right) {
      const { board, mdio } = phyBench();
      return { board, seen: [0, right ? 0x10 : 1].map((address) => mdio(0, address).read(2)) };
    },
    wrong: [0xffff, 0xffff],
    right: [0xffff, 0x0141],
    says: ['warning', 'mdio-no-phy', '0x00, 0x01', 'The PHY is at 0x10'],
  });
});

test.each([
  ['an RGMII PHY with no delay', { ...RGMII, rgmiiDelay: { tx: 0, rx: 0 } }, 'rgmii-delay'],
  ['a PCS that is not set up', { pcs: 'sgmii' }, 'phy-mode'],
])('a frame lost in %s before the MAC is enabled leaves a record and no error', (_, mac, reason) => {
  const { board, port } = phyBench(mac);
  board.run('6s');
  port.farEnd.send(frame());
  board.run('1ms');
  expect([board.drops, board.diagnostics]).toMatchObject([[{ reason }], []]);
});

fieldCase('a PCS left in 1000BASE-X mode on an SGMII board', {
  run(right) {
    const rig = phyBench({ pcs: 'sgmii' });
    if (right) rig.write(0x94, 3);
    const { board, seen } = tryLink(rig, 0);
    return { board, seen: seen.slice(1) };
  },
  wrong: NEITHER_WAY,
  right: BOTH_WAYS,
  says: ['error', 'pcs-mode', 'partner speaks SGMII', 'if_mode is 3'],
});
