// The build options of UG-01008 chapter 3: what can be built, and why the rest cannot.
import { createBoard, describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';

const build = (choices) => createBoard({ board: describeBoard(choices) });
const NO_FIFO = { internalFifo: false };

/** Four ports, with the entry of one of them changed. */
function fourPorts(index, change) {
  const board = describeBoard({ ports: 4 });
  Object.assign(board.macs[index], change);
  return createBoard({ board });
}

describe('Table 18, the core', () => {
  test.each([
    ['full', 'mii-gmii'],
    ['full', 'rgmii'],
    ['small-10-100', 'mii'],
    ['small-1000', 'gmii'],
    ['small-1000', 'rgmii'],
  ])('the %s variation can have %s', (variation, name) => {
    const { TSE_MAC_ENABLE_MACLITE, TSE_MAC_RGMII } = JSON.parse(
      build({ mac: { variation, interface: name } }).platform.system(),
    );
    expect([TSE_MAC_ENABLE_MACLITE, TSE_MAC_RGMII]).toEqual([variation !== 'full', name === 'rgmii'].map(Number));
  });

  test.each([
    ['full', 'mii', 'mii-gmii or rgmii'],
    ['full', 'gmii', 'mii-gmii or rgmii'],
    ['small-10-100', 'gmii', 'mii'],
    ['small-10-100', 'rgmii', 'mii'],
    ['small-10-100', 'mii-gmii', 'mii'],
    ['small-1000', 'mii', 'gmii or rgmii'],
    ['small-1000', 'mii-gmii', 'gmii or rgmii'],
  ])('the %s variation cannot have %s', (variation, name, allowed) => {
    expect(() => build({ mac: { variation, interface: name } })).toThrow(
      `macs[0].interface: the ${variation} variation has ${allowed} only (UG-01008 Table 18)`,
    );
  });

  test.each([1, 4, 8, 12, 16, 20, 24])('a MAC can have %i ports', (ports) => {
    expect(build({ ports }).ports).toHaveLength(ports);
  });

  test.each([2, 3, 5, 23, 28])('a MAC cannot have %i ports', (ports) => {
    expect(() => build({ ports, dma: 'none' })).toThrow(/has 4, 8, 12, 16, 20, 24 ports.*Table 18/);
  });

  test.each([
    ['its first port has internal FIFOs', 0, { internalFifo: true, sharedFifo: undefined }, /no internal FIFOs/],
    ['a later port has internal FIFOs', 2, { internalFifo: true }, /macs\[2\].portOf: .*no internal FIFOs/],
    ['a port is out of its place', 3, { base: 0x0800_1000 }, /macs\[3\].base: .*0x400 bytes apart/],
    ['two of its PHYs have one address', 1, { phy: { address: 0 } }, /macs\[1\].phy: two PHYs/],
  ])('a multiport MAC is refused if %s', (_, index, change, reason) => {
    expect(() => fourPorts(index, change)).toThrow(reason);
  });
});

describe.each(['small-10-100', 'small-1000'])('section 3.2, the %s MAC', (variation) => {
  test.each([
    'loopback',
    'supplementaryAddresses',
    'statistics',
    'statistics64',
    'hashTable',
    'flowControl',
    'vlan',
    'magicPacket',
    ...(variation === 'small-1000' ? ['halfDuplex'] : []),
  ])('cannot have %s', (option) => {
    expect(() => build({ mac: { variation, [option]: true } })).toThrow(
      `macs[0].${option}: not available in this small MAC (UG-01008 3.2)`,
    );
  });

  test.each([
    [{ pcs: 'sgmii' }, /pcs: a small MAC has no PCS/],
    [{ pcs: '1000base-x' }, /pcs: a small MAC has no PCS/],
    [{ fifoWidth: 8 }, /fifoWidth: a small MAC has 32-bit FIFOs only/],
    [NO_FIFO, /internalFifo: a small MAC always has internal FIFOs/],
    [{ timestamping: true }, /timestamping: needs a MAC without internal FIFOs/],
  ])('cannot have %j', (mac, reason) => {
    expect(() => build({ mac: { variation, ...mac } })).toThrow(reason);
  });
});

test.each([
  [{ fifoWidth: 8, shift16: true }, /shift16: not available in an 8-bit FIFO \(UG-01008 Table 19\)/],
  [{ statistics: false, statistics64: true }, /statistics64: .*no statistics counters/],
  [{ fifoWidth: 16 }, /fifoWidth: must be one of 8, 32/],
  [{ txDepth: 63 }, /txDepth: must be from 64 to 65536 \(UG-01008 Table 20\)/],
  [{ rxDepth: 63 }, /rxDepth: must be from 64 to 65536 \(UG-01008 Table 20\)/],
  [{ txDepth: 65537 }, /txDepth: must be at most 65536/],
  [{ rxDepth: 65537 }, /rxDepth: must be at most 65536/],
  [{ oneStep: true, ...NO_FIFO }, /oneStep: needs timestamping \(UG-01008 Table 21\)/],
  [{ timestamping: true }, /timestamping: needs a MAC without internal FIFOs/],
  [{ timestamping: true, halfDuplex: true, ...NO_FIFO }, /halfDuplex: .*with timestamping/],
  [{ pcs: 'sgmii', interface: 'rgmii' }, /interface: a MAC with a PCS has no RGMII/],
  [{ pcs: 'sgmii', fixedLink: '100-full' }, /fixedLink: a PCS negotiates its own link/],
  [{ pcs: '1000base-x', phy: {} }, /phy: a fixed or 1000BASE-X link has no PHY/],
  [{ phy: null }, /phy: a port with no PHY needs a fixedLink/],
  [{ sharedFifo: describeBoard({ ports: 4 }).macs[0].sharedFifo }, /sharedFifo: only a MAC without internal FIFOs/],
])('the build %j is refused with its reason', (mac, reason) => {
  expect(() => build({ mac })).toThrow(reason);
});

test.each([
  { variation: 'small-10-100', halfDuplex: true, shift16: true, ecc: true },
  { variation: 'small-1000', shift16: true },
  { shift16: true, ...NO_FIFO },
  { txDepth: 64, rxDepth: 65536, fifoWidth: 8 },
  { timestamping: true, oneStep: true, pcs: 'sgmii', ...NO_FIFO },
])('the build %j, at the edge of the rules, is accepted', (mac) => {
  expect(build({ mac }).ports).toHaveLength(1);
});

describe('ports that share', () => {
  test.each([{ hashTable: false }, { pcs: 'sgmii' }, { interface: 'rgmii' }, { mdio: false }])(
    'one port of a MAC cannot differ by %j',
    (change) => {
      expect(() => fourPorts(2, change)).toThrow(`macs[2].${Object.keys(change)}: the ports of one MAC have one set`);
    },
  );

  test('the shared FIFOs cannot be given in a later port', () => {
    const { sharedFifo } = describeBoard({ ports: 4 }).macs[0];
    expect(() => fourPorts(1, { sharedFifo })).toThrow('macs[1].sharedFifo: belongs in the first port, tse_mac.');
  });

  test('a MAC can borrow the MDIO bus only of one that has it', () => {
    const pair = (mdio) => ({
      macs: [
        { name: 'a', base: 0, mdio },
        { name: 'b', base: 0x400, mdioOf: 'a', phy: { address: 1 } },
      ],
    });
    expect(createBoard({ board: pair(true) }).ports).toHaveLength(2);
    expect(() => createBoard({ board: pair(false) })).toThrow('macs[1].mdioOf: a has no MDIO module.');
  });
});

test.each([
  [{ variation: 'small-10-100', fixedLink: '1000-full' }, 'cannot run at that speed'],
  [{ variation: 'small-1000', fixedLink: '100-full' }, 'cannot run at that speed'],
  [{ halfDuplex: false, fixedLink: '100-half' }, 'without half duplex'],
  [{ ...NO_FIFO, timestamping: true, fixedLink: '10-half' }, 'without half duplex'],
])('the fixed link of %j is refused', (mac, reason) => {
  expect(() => build({ mac })).toThrow(new RegExp(`fixedLink: .*${reason}`));
});
