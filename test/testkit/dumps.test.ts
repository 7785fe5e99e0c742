import * as driver from 'tse-sim/driver';
import { checkPhyProfile } from 'tse-sim/testkit';
import { describe, expect, test } from 'vitest';
import { readDump } from '../../testkit/phy-check/dump-reader.js';
import { errors, FORMS, profileOf, REAL } from './support.js';

const bare = FORMS['bare words'];
const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVED = {
  'as it is': (text) => text,
  'in capitals': (text) => text.toUpperCase(),
  'with CRLF and a BOM': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'in UTF-16LE': (text) => utf16(`\ufeff${text}`),
  'in UTF-16BE with no BOM': (text) => utf16(text).swap16(),
  'under a title': (text) => `Board 2, cable in\nPHY 1: 88E1111\nroot@de10:~# ./dump 1\n${text}`,
  'quoted in a mail': (text) => text.replace(/^/gm, '> '),
  'with tabs': (text) => text.replaceAll(' ', '\t'),
};

describe.each(Object.keys(FORMS))('a dump as %s', (form) => {
  test.each(Object.keys(SAVED))('is read %s', (way) => {
    for (const chip of ['ksz9021', 'lan8720', 'rtl8211e'])
      expect(readDump(SAVED[way](FORMS[form](REAL[chip])), 'dump')).toEqual(REAL[chip]);
  });
});

test.each(['decimal pairs', 'hex pairs', 'mdio read', 'bare words', 'numbered rows'])(
  'gaps stay gaps in %s',
  (form) => {
    expect(readDump(FORMS[form](REAL.dp83848c), 'dump')).toEqual(REAL.dp83848c);
  },
);

describe('register numbers that could be hex or decimal', () => {
  const text = '0: 1140\n1: 796d\n17: af48\n';

  test('are not guessed', () => {
    expect(() => readDump(text, 'a.txt')).toThrow(/^a\.txt:3: register "17" could be hex \(23\) or decimal.*--radix/);
  });

  test.each([
    ['the option says hex', text, 'hex', 23],
    ['the option says decimal', text, 'decimal', 17],
    ['another has a letter', `${text}1f: 0000`, undefined, 23],
    ['another is too large for hex', `${text}31: 0000`, undefined, 17],
    ['all are below ten', '9: af48', undefined, 9],
  ])('are settled when %s', (_, dump, radix, register) => {
    expect(readDump(dump, 'dump', radix).indexOf(0xaf48)).toBe(register);
  });
});

test.each([
  ['nothing', '', /no registers found/],
  ['mii-tool with one -v', 'eth0: negotiated 100baseTx-FD, link ok\n', /no registers found/],
  ['31 words', bare(REAL.ksz9021.slice(1)), /:1: 31 hex words/],
  ['two dumps', FORMS['mii-tool'](REAL.ksz9021).repeat(2), /second dump/],
  ['two values for a register', '0: 1140\n0: 1000', /:2: register 0 was given another value/],
  ['two PHYs', 'addr=01 reg=00 data=1140\naddr=02 reg=01 data=796D', /more than one PHY/],
  ['decimal values', '0: 4416\n1: 31085', /:2: "31085" is not a 16-bit hex value/],
  ['register 32', '32: 0000', /not one of a PHY's 32 registers/],
])('%s is refused with the cause', (_, text, cause) => {
  expect(() => readDump(text, 'dump')).toThrow(cause);
});

test.each([
  ['88e1111 down', 'down'],
  ['dp83848c', '100-full'],
  ['dp83848c forced', '100-full'],
  ['ksz9021', '1000-full'],
  ['ksz9031 down', 'down'],
  ['dp83867', '1000-full'],
  ['88e1510', '1000-full'],
  ['rtl8211e', '100-half'],
  ['rtl8211f', '1000-full'],
  ['lan8720', '100-full'],
])('the shipped profile agrees with a real %s', (name, link) => {
  const profile = profileOf(name.split(' ')[0]);
  const result = checkPhyProfile(profile, { dumps: [bare(REAL[name])] });
  expect(errors(result)).toEqual([]);
  expect(result.rows.at(-1)).toMatchObject({ expected: link, reported: link === 'down' ? 'not read' : link });
});

test('a dump catches a model and a profile that are wrong in the same way', () => {
  const status = { register: 31, speed: { 100: 0x10, 1000: 0x20 }, fullDuplex: 0x8 };
  const phy = { name: 'misread', id: [0x0022, 0x1611], gigabit: true, status };
  const profile = { ...driver.PROFILE_KSZ9021, speed_lsb_location: 4 };
  expect(checkPhyProfile(profile, { phy }).ok).toBe(true);
  expect(errors(checkPhyProfile(profile, { phy, dumps: [bare(REAL.ksz9021)] }))).toEqual([
    ['wrong-speed', 'speed_lsb_location', [2, 5, 7]],
  ]);
});

describe('with a chip that has no model', () => {
  // A real 88E1510 under another model number.
  const [up, down] = [REAL['88e1510'], REAL['88e1510 down']].map((registers) => registers.with(3, 0x0ff1));
  const profile = { ...driver.PROFILE_88E1510, name: 'new', model_number: 0x3f };
  const check = (change, ...dumps) => checkPhyProfile({ ...profile, ...change }, { dumps: dumps.map(bare) });

  test('the right profile passes, and is told what is still unproven', () => {
    const { ok, model, findings } = check({}, up, down);
    expect([ok, model]).toEqual([true, undefined]);
    expect(findings).toMatchObject([{ code: 'dump-limits', severity: 'warning' }]);
    expect(findings[0].message).toMatch(/at 100-full or at 100-half or at 10-full or at 10-half\. .*would pass too/);
  });

  test.each([
    [{ speed_lsb_location: 13 }, 'wrong-speed'],
    [{ duplex_bit_location: 12 }, 'wrong-duplex'],
    [{ link_bit_location: 15 }, 'wrong-link-bit'],
    [{ link_bit_location: 4 }, 'wrong-link-bit'],
    [{ status_reg_location: 18 }, 'wrong-status-register'],
    [{ status_reg_location: 0 }, 'no-status'],
    [{ model_number: 0x3e }, 'wrong-model'],
    [{ oui: 0x000ac2 }, 'wrong-oui'],
    [{ link_status_read: () => 0x3 }, 'hook-constant'],
    [{ link_status_read: ({ mdio0 }) => mdio0.read(17) }, 'hook-wrong-space'],
  ])('%o fails', (change, code) => {
    expect(errors(check(change, up, down)).map(([found]) => found)).toEqual([code]);
  });

  test('a link bit that one dump contradicts is a warning, since the chip may have none', () => {
    const { ok, findings } = check({ link_bit_location: 4 }, up);
    expect(ok).toBe(true);
    expect(findings[0]).toMatchObject({ code: 'dump-limits', field: 'link_bit_location' });
  });

  test.each([
    ['failed reads', REAL['88e1111 misread'], /reads failed/],
    ['no status register', up.with(17, undefined), /lacks register 17/],
    ["no partner's abilities", up.with(5, undefined), /lacks register 5/],
  ])('a dump with %s proves nothing, and fails', (_, registers, cause) => {
    const result = check({}, registers);
    expect(errors(result)).toEqual([['dump-unusable']]);
    expect(result.findings[0].message).toMatch(cause);
  });
});
