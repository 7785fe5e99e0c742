import { describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
import { frame } from '../../support.js';
import { addPartner, MAC, phyBoard } from './support.js';

const RESTART = 0x1200;
const marvell = { id: [0x0141, 0x0cc2], status: [17, 0xec00, [0xac00, 0x6c00, 0x4c00, 0x2c00, 0x0c00]] };
/** The vendor status register, its mask, and its value in each of MODES. */
const CHIPS = {
  '88e1111': marvell,
  '88e1145': { ...marvell, id: [0x0141, 0x0cd2] },
  dp83865: { id: [0x2000, 0x5c7a], status: [17, 0x1e, [0x16, 0x0e, 0x0c, 0x06, 0x04]] },
  dp83848c: { id: [0x2000, 0x5c90], status: [16, 0x17, [0x15, 0x15, 0x11, 0x17, 0x13]] },
  ksz9021: { id: [0x0022, 0x1611], status: [31, 0x78, [0x48, 0x28, 0x20, 0x18, 0x10]] },
  ksz9031: { id: [0x0022, 0x1622], status: [31, 0x78, [0x48, 0x28, 0x20, 0x18, 0x10]] },
  ksz8081: { id: [0x0022, 0x1561], status: [30, 0x107, [0x106, 0x106, 0x102, 0x105, 0x101]] },
  dp83867: { ...marvell, id: [0x2000, 0xa231] },
  dp83640: { id: [0x2000, 0x5ce1], status: [16, 0x17, [0x15, 0x15, 0x11, 0x17, 0x13]] },
  '88e1510': { ...marvell, id: [0x0141, 0x0dd1] },
  rtl8211e: { ...marvell, id: [0x001c, 0xc915] },
  rtl8211f: { id: [0x001c, 0xc916], status: [26, 0x3c, [0x2c, 0x1c, 0x14, 0x0c, 0x04]] },
  pef7071: { id: [0xd565, 0xa401], status: [24, 0xb, [0xa, 0x9, 0x1, 0x8, 0]] },
  lan8720: { id: [0x0007, 0xc0f1], status: [31, 0x101c, [0x1018, 0x1018, 0x1008, 0x1014, 0x1004]] },
};
const MODES = ['1000-full', '100-full', '100-half', '10-full', '10-half'];

function linked(name, options) {
  const phy = phyBoard(name, options);
  phy.settle();
  phy.read(1);
  return phy;
}

test.each(Object.entries(CHIPS))('the %s gives its ID, and each mode in its vendor status', (name, { id, status }) => {
  const [register, mask, values] = status;
  const { read, port, settle } = phyBoard(name);
  const seen = MODES.map((mode) => {
    port.farEnd.setMode(mode);
    settle();
    return read(register) & mask;
  });
  expect([read(2), read(3), ...seen]).toEqual([...id, ...values]);
});

describe.each(['88e1111', '88e1145', 'dp83865', 'dp83848c'])('the %s', (name) => {
  const [down, up, best] = name === 'dp83848c' ? [0x7849, 0x786d, '100-full'] : [0x7949, 0x796d, '1000-full'];

  test('drops its link at a restart, and keeps silent for 1.2 s', () => {
    const { read, write, twice, board, port } = linked(name);
    write(0, RESTART);
    board.run('1199ms');
    expect([read(0), read(5), ...twice(1)]).toEqual([0x1000, 0, down, down]);
    board.run('2s');
    expect([twice(1)[1], port.link]).toEqual([up, best]);
  });

  test('latches a lost link until register 1 is read, and a received page until register 6 is', () => {
    const { read, twice, port, settle } = linked(name);
    expect(read(1)).toBe(up);
    port.unplug();
    port.plug();
    settle();
    expect([...twice(1), ...twice(6)]).toEqual([up - 4, up, 0x000f, 0x000d]);
  });

  test('takes a new advertisement to the partner only at the next negotiation', () => {
    const { write, port, settle } = linked(name);
    write(4, 0x0061);
    write(9, 0);
    settle();
    expect(port.link).toBe(best);
    write(0, RESTART);
    settle();
    expect(port.link).toBe('10-full');
  });

  test.each([
    ['100-full', '100-half', 0x0080],
    ['10-full', '10-half', 0x0020],
  ])('detects a partner forced to %s as %s', (link, result, partner) => {
    const { read, port } = linked(name, { link, partner: { forced: true } });
    expect([port.link, read(1), read(5), read(6) & 1, read(10)]).toEqual([result, up, partner, 0, 0]);
  });

  test('has no link with no mode in common, but shows what the partner offered', () => {
    const { read, write, twice, settle } = phyBoard(name, { link: '10-full' });
    write(4, 0x0181);
    write(0, RESTART);
    settle();
    expect([...twice(1), read(5)]).toEqual([down, down, 0x4461]);
  });

  test('links when forced only if the partner has that speed, and never completes a negotiation', () => {
    const { write, twice, port, settle } = linked(name, { link: '100-full', partner: { forced: true } });
    write(0, 0x2100);
    if (name.startsWith('88e')) write(0, 0xa100);
    settle();
    expect([port.link, twice(1)[1]]).toEqual(['100-full', down + 4]);
    port.farEnd.setMode('10-full', { forced: true });
    settle();
    expect(port.link).toBe('down');
  });

  test('answers but has no link while powered down', () => {
    const { read, write, port, settle } = linked(name);
    write(0, 0x1800);
    settle();
    expect([read(0), read(1), port.link]).toEqual([0x1800, down, 'down']);
    write(0, 0x1000);
    settle();
    expect(port.link).toBe(best);
  });

  test('shows a soft reset in bit 15 for less than half a second', () => {
    const { read, write, board, port } = linked(name);
    write(0, 0x9000);
    expect([read(0) >> 15, port.link]).toEqual([1, 'down']);
    board.run('499ms');
    expect(read(0) >> 15).toBe(0);
  });

  test('ignores writes to its read-only registers', () => {
    const { read, write } = linked(name, { link: 'down' });
    const registers = [1, 2, 3, 5, 6, 10, 15, CHIPS[name].status[0]];
    const before = registers.map(read);
    for (const register of registers) write(register, 0xffff);
    expect(registers.map(read)).toEqual(before);
  });

  test.each([
    ['loopback', 0x6100, [1, 0]],
    ['isolation', 0x3500, [0, 0]],
    ['normal control', 0x3100, [0, 1]],
  ])('with %s (%i), counts %j frames back at the MAC and at the far end', (_, control, counts) => {
    const { hal, write, board, port, settle } = phyBoard(name, {
      link: '100-full',
      board: describeBoard({ dma: 'none' }),
    });
    write(0, control);
    settle();
    hal.IOWR(MAC, 0x3a, 0);
    hal.IOWR(MAC, 0x02, 0x13);
    port.stream.send(frame());
    board.run('1ms');
    expect([port.counters.aFramesReceivedOK, port.farEnd.received.length]).toEqual(counts);
  });
});

describe('gigabit roles', () => {
  test.each([
    [0x1a00, 0x0600, 0x7800],
    [0x1200, 0x0200, 0x3800],
    [0x0600, 0x0200, 0x7800],
    [0x0200, 0x0600, 0x3800],
    [0x1a00, 0x1a00, 0x8800],
  ])('register 9 of %i against %i gives register 10 of %i', (own, other, status) => {
    const phy = phyBoard('88e1111');
    phy.write(9, own);
    addPartner(phy, 0x01e1, other);
    phy.settle();
    expect(phy.twice(10)).toEqual([status, status & 0x7fff]);
  });
});

test.each([
  [0x0400, 0x0c00, 0x300],
  [0x0800, 0x0c00, 0x200],
  [0x0c00, 0x0800, 0x100],
  [0x0400, 0x0800, 0],
  [0x0800, 0x0800, 0],
])('pause bits %i against %i show on an 88E1510 as %i', (own, other, bits) => {
  const phy = phyBoard('88e1510');
  phy.write(4, 0x01e1 | own);
  addPartner(phy, 0x01e1 | other, 0x0200);
  phy.settle();
  expect(phy.read(17) & 0x300).toBe(bits);
});

describe.each(['88e1111', '88e1145'])('settings of the %s', (name) => {
  test('a forced mode reads back at once, but waits for a soft reset, which keeps the other settings', () => {
    const { read, write, port, settle } = linked(name);
    write(4, 0x05e1);
    write(0, 0x0100);
    settle();
    expect([read(0), port.link]).toEqual([0x0100, '1000-full']);
    write(0, 0x8100);
    settle();
    expect([read(4), port.link]).toEqual([0x05e1, '10-full']);
  });

  test('a wrong interface mode stops frames only after a soft reset', () => {
    const { hal, write, port, settle } = linked(name, { board: describeBoard({ dma: 'none' }) });
    hal.IOWR(MAC, 0x02, 0x1b);
    const counts = [
      [27, 0x848b],
      [0, 0x9140],
    ].map(([register, value]) => {
      write(register, value);
      settle();
      port.farEnd.send(frame());
      settle();
      return port.counters.aFramesReceivedOK;
    });
    expect(counts).toEqual([1, 1]);
  });

  test('events latch with no enable, and a read clears them', () => {
    expect(
      linked(name)
        .twice(19)
        .map((value) => value & 0x0c00),
    ).toEqual([0x0c00, 0]);
  });
});

test("the DP83865's events are cleared through register 23, not by reading", () => {
  const { twice, read, write } = linked('dp83865');
  expect(twice(20).map((value) => value & 0x4010)).toEqual([0x4010, 0x4010]);
  write(23, 0x4000);
  expect(read(20) & 0x4010).toBe(0x0010);
});

test("a soft reset puts the DP83848C's register 0 back", () => {
  const { read, write, settle } = phyBoard('dp83848c');
  write(0, 0x8000);
  settle();
  expect(read(0)).toBe(0x3100);
});

test('an empty address reads all ones', () => {
  const { hal, read } = phyBoard('88e1111');
  hal.IOWR(MAC, 0x10, 2);
  expect(read(2)).toBe(0xffff);
});

test.each([
  ['01 never steps the address', 0x4002, 5, 5],
  ['10 steps it after reads and writes', 0x8002, 6, 7],
  ['11 steps it after writes only', 0xc002, 6, 6],
])('MMD function %s', (_, control, afterWrite, afterRead) => {
  const { read, write } = phyBoard('ksz9031');
  const addressAfter = (access) => {
    write(13, control);
    access();
    write(13, 2);
    return read(14);
  };
  write(13, 2);
  write(14, 5);
  expect([addressAfter(() => write(14, 0x1234)), addressAfter(() => read(14))]).toEqual([afterWrite, afterRead]);
  write(14, 5);
  write(13, 0x4002);
  expect(read(14)).toBe(0x1234);
});
