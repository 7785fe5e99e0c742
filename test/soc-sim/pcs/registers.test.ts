// UG-01008 5.2.
import { describe, expect, test } from 'vitest';
import { bareMac } from '../mac/support.js';
import { barePcs, CONTROL, DEV, EXPANSION, IF_MODE, openPcs, STATUS } from './support.js';

function inMac() {
  const { board, read, write } = bareMac({ pcs: 'sgmii', phy: null }, { link: 'down' });
  return { board, read: (offset) => read(0x80 + offset), write: (offset, value) => write(0x80 + offset, value) };
}

describe.each([
  ['alone', () => barePcs('sgmii', { link: 'down' })],
  ['at 0x80 of a MAC', inMac],
])('a PCS %s', (_, make) => {
  test.each([
    ['control', 0x00, 0x1140, 0x5d60, 0x0140],
    ['status', 0x01, 0x0089, 0x0089, 0x0089],
    ['phy_identifier', 0x02, 0x0101, 0x0101, 0x0101],
    ['phy_identifier', 0x03, 0x0101, 0x0101, 0x0101],
    ['scratch', 0x10, 0, 0xffff, 0],
    ['rev', 0x11, 0x1303, 0x1303, 0x1303],
    ['link_timer', 0x12, 0x8968, 0xfffe, 0],
    ['link_timer', 0x13, 0x0009, 0x001f, 0],
    ['if_mode', 0x14, 0, 0x003f, 0],
    ...[5, 6, 7, 8, 9, 10, 11, 14, 15, 0x17, 0x1f].map((offset) => ['a constant', offset, 0, 0, 0]),
  ])('has %s at %i: %i after reset, %i after ones and %i after zeros', (_name, offset, reset, ones, zeros) => {
    const { board, read, write } = make();
    const after = (value) => {
      write(offset, value);
      board.run('1us');
      return read(offset);
    };
    expect([read(offset), after(0xffffffff), after(0)]).toEqual([reset, ones, zeros]);
    board.hardReset();
    expect(read(offset)).toBe(reset);
  });

  test('keeps the bits of dev_ability that its mode defines, and never ACK', () => {
    const { read, write } = make();
    expect(read(DEV)).toBe(0x01a0);
    write(DEV, 0xf1e0);
    expect(read(DEV)).toBe(0x31e0);
    write(IF_MODE, 0x0021);
    write(DEV, 0xd801);
    expect(read(DEV)).toBe(0x9801);
  });

  test('clears RESET by itself, and keeps its registers through it', () => {
    const { board, read, write } = make();
    write(IF_MODE, 0x0003);
    write(CONTROL, 0x9140);
    board.run('1us');
    expect([read(CONTROL), read(IF_MODE)]).toEqual([0x1140, 0x0003]);
  });
});

test('phy_identifier is the build option, upper half first', () => {
  const { read } = barePcs('sgmii', {}, { pcsId: 0x12345678 });
  expect([read(2), read(3)]).toEqual([0x1234, 0x5678]);
});

test('a PCS built without the SGMII bridge stays in 1000BASE-X', () => {
  const { board, port, read, write } = barePcs('1000base-x');
  write(IF_MODE, 0x0003);
  board.run('50ms');
  expect([read(IF_MODE), port.link]).toEqual([0, '1000-full']);
});

test('LINK_STATUS latches low until it is read', () => {
  const { board, port, read } = openPcs();
  expect([read(STATUS), read(STATUS)]).toEqual([0x00a9, 0x00ad]);
  port.unplug();
  port.plug();
  board.run('50ms');
  expect([read(STATUS), read(STATUS)]).toEqual([0x00a9, 0x00ad]);
  port.unplug();
  expect([read(STATUS), read(STATUS)]).toEqual([0x0089, 0x0089]);
});

test('a read clears PAGE_RECEIVE', () => {
  const { read } = openPcs();
  expect([read(EXPANSION), read(EXPANSION)]).toEqual([0x0003, 0x0001]);
});
