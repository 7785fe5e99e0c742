// Registers of real chips, as posted to mailing lists, TI's E2E forum and the LiteEth tracker.
import { expect, test } from 'vitest';
import { addPartner, phyBoard } from './support.js';

// `register=value`, with `/mask` where some bits depend on straps, cable length, crossover, errors or earlier reads.
const DUMPS = [
  [
    '88e1111',
    'down',
    '0=1140 1=7949 2=0141 3=0cc2 4=01e1 5=0000 6=0004 7=2001 8=0000 9=0300 10=0000 11=0000 12=0000 13=0000 14=0000 15=3000 16=0078 17=8100 18=0000 19=0000 20=0c60 21=0000 22=0000 23=0000 24=4100 25=0000 26=000a 27=848f 28=0000 29=0000 30=0000 31=0000',
  ],
  [
    '88e1111',
    'sgmii, down',
    '0=1140 1=7949 4=05e1 5=0000 6=0004 8=0000 9=0e00 10=4000/bfff 15=f000 17=8100 27=8084/000f',
  ],
  ['88e1111', 'master', '4=0c01 5=c001 6=000f 8=48fc/4000 9=0e00 10=78ff/ff00 17=bc00/ec00 19=1c40/0c00'],
  ['dp83848c', 'slave', '0=3100 1=786d 2=2000 3=5c90 4=01e1 5=cde1 6=000d/fffd 16=2c15/041f 17=0000 26=0904'],
  ['dp83848c', 'down', '1=7849 5=0000 6=0004 16=0000'],
  [
    'dp83848c',
    'loopback',
    '0=6100 1=784d 4=01e1 5=0000 6=0004 7=2001 16=060d 17=0000 20=0000 21=0000 22=0100 23=0001 24=0000 25=8121/803f 26=0904 29=6011',
  ],
  ['dp83848c', 'slave', '4=01e1 5=cde1 16=0615'],
  [
    'ksz9021',
    'slave',
    '0=1140 1=796d 2=0022 3=1611 4=05e1 5=cde1 6=000d/fffd 7=2001 8=41d9/4000 9=0300 10=3c00 15=3000 17=00f0 23=0200 31=0348',
  ],
  [
    'ksz9031',
    'down',
    '0=1140 1=7949 2=0022 3=1622 4=01e1 5=0000 6=0006/fffd 7=2001 8=0000 9=0300 10=0000 15=3000 17=00f4 23=0200 31=0301',
  ],
  [
    'dp83867',
    'slave',
    '0=1140 1=796d 2=2000 3=a231 4=05e1 5=c5e1 6=006d/fffd 7=2001 8=5806/4000 9=0200 10=3800 15=3000 16=5048 17=af02/fcff 20=2bc7 23=0040 24=6150 25=4444 26=0002',
  ],
  [
    '88e1510',
    'slave',
    '1=796d 2=0141 3=0dd1 4=05e1 5=c5e1 6=000d/fffd 7=2001 8=4806/4000 9=0200 10=3800 15=3000 16=3060 17=af48/ffbf 19=7c40/0c00 20=0020 26=0040',
  ],
  ['88e1512', 'slave', '1=796d 4=05e1 5=cde1 6=000d/fffd 8=4006/4000 9=0200 10=3800 17=af08'],
  ['88e1510', 'restarted', '0=1000 1=7949 4=01e1 5=0000 6=0004 7=2001 8=0000 9=0200 10=0000 17=8000'],
  [
    'rtl8211e',
    'forced',
    '0=1140 1=7969 2=001c 3=c915 4=05e1 5=0080 6=0004 7=2001 8=0000 9=0200 10=0000 15=3000 16=016e 17=4c02 18=9f01 19=0c00 20=8040 21=1006 22=4100 23=2100 25=8c00 26=0040',
  ],
  [
    'rtl8211f',
    'slave',
    '0=1040 1=79ad 2=001c 3=c916 4=0de1 5=c5e1 6=006d/fffd 8=4806/4000 9=0200 10=3800 15=2000 24=211a 26=30ee/08fc',
  ],
  ['rtl8211f', 'slave', '1=79ad 4=01e1 5=c5e1 6=006f 7=2001 9=0200 10=3800 25=0863 26=302c/08fc'],
  [
    'lan8720',
    'slave',
    '0=3100 1=782d 2=0007 3=c0f1 4=05e1 5=cde1 6=0009/fffd 7=ffff 8=ffff 9=ffff 10=ffff 13=ffff 14=ffff 15=0000 16=0040 17=0002 18=60e0/ffe0 19=ffff 27=000a 29=00c8/0050 31=1058',
  ],
];

const hex = (value) => value.toString(16).padStart(4, '0');

test.each(DUMPS)('%#: a %s (%s) reads as the real one', (name, state, text) => {
  const dump = [...text.matchAll(/(\d+)=(\w+)(?:\/(\w+))?/g)].map(([, register, value, mask = 'ffff']) => ({
    register: Number(register),
    value: Number(`0x${value}`),
    mask: Number(`0x${mask}`),
  }));
  const posted = Object.fromEntries(dump.map(({ register, value }) => [register, value]));
  const phy = phyBoard(name, {
    ...(state.includes('sgmii') && { board: 'sgmii' }),
    ...(state.includes('down') && { link: 'down' }),
    ...(state === 'forced' && { link: '100-full', partner: { forced: true } }),
  });
  // The first dump is from before any driver ran.
  if (text !== DUMPS[0][2])
    for (const register of [4, 9]) if (register in posted) phy.write(register, posted[register]);
  if (state === 'master' || state === 'slave') {
    addPartner(phy, posted[5] & 0x0fff, (((posted[10] ?? 0) >> 2) & 0x300) | (state === 'slave' ? 0x1800 : 0x1000));
  }
  if (state === 'loopback') phy.write(0, 0x6100);
  phy.settle();
  if (state === 'restarted') phy.write(0, 0x1200);
  // Only the dump with the forced partner caught the link latch still set.
  if (state !== 'forced') phy.read(1);
  const show = (pick) => dump.map((each) => `${each.register}=${hex(pick(each) & each.mask)}`);
  expect(show(({ register }) => phy.read(register))).toEqual(show(({ value }) => value));
});

test('a KSZ9031 that hears its partner but gets no link reads as the real one', () => {
  const phy = phyBoard('ksz9031');
  phy.write(4, 0x0801); // The real one failed through an erratum; this one has nothing in common.
  addPartner(phy, 0x01e1, 0);
  phy.settle();
  expect([phy.twice(1)[1], phy.read(5), phy.twice(6)[1], phy.read(10), phy.read(31) & 0x78]).toEqual([
    0x7949, 0xc1e1, 0x000d, 0, 0,
  ]);
});
