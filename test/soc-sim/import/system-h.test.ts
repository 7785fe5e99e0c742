import { describe, expect, test } from 'vitest';
import { bareBoard } from '../../support.js';
import { device, ETHERNET, echoes, header, load, mac, receiver, sender, TWO_MACS } from './support.js';

const pairs = ({ macs }) => macs.map(({ name, dma }) => `${name}=${dma.tx.name},${dma.rx.name}`).join(' ');

test('a header imports, hands its own macros on, and echo runs on it', () => {
  const board = load(header(ETHERNET, '#define GREETING "a // b"\n'));
  expect(board).toMatchObject({
    clockHz: 75_000_000,
    cpu: { dataCache: { size: 2048 } },
    macs: [{ base: 0x4000, txDepth: 1024, rxDepth: 512, dma: { tx: { base: 0x4400, irq: 3 }, rx: { irq: 2 } } }],
  });
  expect(bareBoard({ board }).hal.system).toMatchObject({ GREETING: 'a // b', ETH_BASE: 0x4000 });
  expect(echoes(board)).toBe(4);
});

test.each([
  '#define ETH_BASE 0x4000u',
  '#define ETH_BASE (16384UL)',
  '  #  define\tETH_BASE   0X4000 // moved',
  '#define ETH_BASE \\\n  0x4000',
  '#define HERE 0x4000\n#define ETH_BASE HERE',
  '#define ETH_BASE 0x4000\n/*\n#define ETH_BASE 0x9000\n*/',
  '#if 0\n#define ETH_BASE 0x9000\n#else\n#define ETH_BASE 0x4000\n#endif',
  '#define ETH_BASE 0x9000\n#undef ETH_BASE\n#ifndef ETH_BASE\n#define ETH_BASE 0x4000\n#endif',
])('the hand edit %j changes nothing', (edit) => {
  expect(load(header(ETHERNET).replace('#define ETH_BASE 0x4000', edit)).macs).toEqual(load(header(ETHERNET)).macs);
});

test('per-master macros say what a DMA reaches, and make no device', () => {
  const board = load(header(ETHERNET, '#define RIGHT_M_WRITE_SDRAM_BASE 0x1000000\n'));
  expect([board.macs[0].dma.rx.reaches, board.peripherals]).toEqual([['sdram'], []]);
});

test('bridges are left out, names tell flash from SSRAM, and a span need be no power of two', () => {
  const board = load(
    header(
      ETHERNET,
      device('crossing', 'altera_avalon_mm_clock_crossing_bridge', 0x4000, 4096),
      device('ext_flash', 'altera_generic_tristate_controller', 0x400_0000, 65536),
      device('ext_ssram', 'altera_generic_tristate_controller', 0x500_0000, '40000u'),
    ),
  );
  expect(board.peripherals).toEqual([]);
  expect(board.memories.slice(2)).toMatchObject([{ kind: 'flash' }, { kind: 'ram', span: 40000 }]);
});

test("a prefetching mSGDMA's IRQ is taken from its prefetcher", () => {
  const engine = (name, base, IRQ, DMA_MODE) =>
    device(`${name}_csr`, 'altera_msgdma', base, 32, { IRQ: -1, DMA_MODE }) +
    device(`${name}_prefetcher_csr`, 'altera_msgdma', base + 32, 32, { IRQ, DMA_MODE });
  const board = load(header(mac('eth'), engine('a', 0x5000, 6, 2), engine('b', 0x5100, 7, 1)));
  expect(board.macs[0].dma).toMatchObject({
    kind: 'msgdma-prefetcher',
    rx: { name: 'a', base: 0x5000, prefetcherBase: 0x5020, irq: 6 },
    tx: { name: 'b', irq: 7 },
  });
  expect(echoes(board)).toBe(4);
});

describe('pairing', () => {
  const two = (first, second, [a, b, c, d]) =>
    mac(first) + mac(second, 0x5000) + sender(a) + receiver(b) + sender(c, 0x5400, 5) + receiver(d, 0x5440, 4);
  const dmas = sender('a', 0x6000, 9) + sender('sgdma_tx') + receiver('b');

  test.each([
    ['it is the only DMA that can send', ETHERNET, 'eth=left,right'],
    ["the MAC's own macro names it", mac('eth', 0x4000, { TRANSMIT: '"a"' }) + dmas, 'eth=a,b'],
    ['its name says so', mac('eth') + dmas, 'eth=sgdma_tx,b'],
    [
      "its name holds the MAC's",
      two('lan', 'wan', ['wan_tx', 'wan_rx', 'lan_tx', 'lan_rx']),
      'lan=lan_tx,lan_rx wan=wan_tx,wan_rx',
    ],
    ["its name has the MAC's number", two('tse0', 'tse1', ['a1', 'b1', 'a0', 'b0']), 'tse0=a0,b0 tse1=a1,b1'],
  ])('a DMA is taken because %s, and a note says so', (reason, devices, expected) => {
    const board = load(header(devices));
    expect(pairs(board)).toBe(expected);
    expect(board.notes.join()).toContain(`because ${reason}`);
  });

  test('with no evidence, the choice is asked for by name', () => {
    expect(() => load(TWO_MACS)).toThrow(
      'input:13: nothing says which of north, east is the send DMA of lan. Choose with --dma lan=SEND,RECEIVE.',
    );
  });

  test.each([{ lan: { tx: 'east', rx: 'south' } }, { WAN: { tx: 'NORTH', rx: 'WEST' } }])(
    'the choice %j settles the other MAC too',
    (dma) => {
      expect(pairs(load(TWO_MACS, { dma }))).toBe('lan=east,south wan=north,west');
    },
  );

  test.each([
    [{ lan2: { tx: 'east', rx: 'west' } }, 'no MAC named lan2. It has: lan, wan.'],
    [{ lan_1: { tx: 'east', rx: 'west' } }, 'no MAC named lan_1.'],
    [{ lan: { tx: 'up', rx: 'west' } }, 'no DMA named up. It has: north, south, east, west.'],
    [{ lan: { tx: 'west', rx: 'east' } }, 'west cannot send'],
    [{ lan: { tx: 'east', rx: 'west' }, wan: { tx: 'east', rx: 'south' } }, 'east is chosen twice'],
  ])('the choice %j is refused', (dma, message) => {
    expect(() => load(TWO_MACS, { dma })).toThrow(message);
  });
});
