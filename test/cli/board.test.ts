import { expect, test } from 'vitest';
import { PRESETS } from '../../soc-sim/board/presets.js';
import { block, RESAVED, sopcinfo, TWO_MACS } from '../soc-sim/import/support.js';
import { cli, cliJson, ECHO, PING, scratch } from './support.js';

test('board prints the map, the paths, what was assumed and what is not modelled', () => {
  const design = sopcinfo(({ modules, map }) => {
    modules.lcd = { kind: 'my_lcd' };
    map.push(block('lcd', 's1', 0x6000, 16));
  });
  const { status, stdout } = cli('board', scratch()('bench.sopcinfo', design));
  expect(status).toBe(0);
  expect(stdout).toContain('bench: cpu at 75 MHz, 2048-byte data cache');
  expect(stdout).toMatch(/0x00004440-0x0000447f +right +SG-DMA +IRQ 2/);
  expect(stdout).toMatch(/RGMII to 88e1111 .*\n +send: +left \(sgdma, IRQ 3\), reaching sdram/);
  expect(stdout).toMatch(/88E1111 is assumed[\s\S]*Not modelled\n +lcd \(my_lcd\)/);
});

test.each(Object.keys(PRESETS))('the JSON of the %s board is a board file for the same board', (name) => {
  const { stdout } = cli('board', name, '--json');
  expect(JSON.parse(stdout)).toMatchObject({ format: 1, name });
  expect(cli('board', scratch()('board.json', stdout), '--json')).toEqual({ status: 0, stdout, stderr: '' });
});

test('a file saved again under an odd name gives the same JSON, which run --board takes', () => {
  const file = scratch();
  const { stdout } = cli('board', file('bench.sopcinfo', sopcinfo()), '--json');
  expect(cli('board', file('BENCH.SopcInfo', RESAVED['UTF-16'](RESAVED.CRLF(sopcinfo()))), '--json').stdout).toBe(
    stdout,
  );
  expect(cliJson('run', ECHO, '--board', file('Board.JSON', stdout), ...PING)).toMatchObject({
    status: 0,
    ping: { received: 4 },
  });
});

test('--dma settles a header, and --phy repeats for each port', () => {
  const path = scratch()('system.h', TWO_MACS);
  expect(cli('board', path)).toMatchObject({ status: 2, stderr: expect.stringContaining('--dma lan=SEND,RECEIVE') });
  expect(
    cliJson('board', path, '--dma', 'lan=east,west', '--phy', 'dp83848c@1', '--phy', 'KSZ9031@0x3').macs,
  ).toMatchObject([
    { dma: { tx: { name: 'east' } }, phy: { model: 'dp83848c', address: 1 } },
    { dma: { tx: { name: 'north' } }, phy: { model: 'ksz9031', address: 3 } },
  ]);
});

test.each([
  ['cut.sopcinfo', sopcinfo().split('<module name="eth"')[0], [], 'cut.sopcinfo:6: the file is cut off'],
  ['bench.qsys', '<system/>', [], 'bench.qsys:1: this is a .qsys file'],
  ['board.json', '{\n"mac": []}', [], 'board.json:2: mac: no such key'],
  ['board.json', '{}', ['--dma', 'a=b,c'], 'a board file names its own DMAs'],
  ['system.h', TWO_MACS, ['--dma', 'lan'], '--dma takes MAC=SEND,RECEIVE'],
  ['missing.h', undefined, [], 'no such file. The ready boards are: default, rgmii'],
])('a bad %s ends with status 2 and its cause (%#)', (name, contents, args, message) => {
  expect(cli('board', scratch()(name, contents), ...args)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
