import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as z from 'zod/mini';
import { main } from '../../../examples/echo.js';
import { boardSchema } from '../../../soc-sim/board/schema.js';
import { bareBoard, codes } from '../../support.js';
import { echoes, load } from './support.js';

const FROZEN = readFileSync(new URL('format-1.json', import.meta.url), 'utf8');

test('a format 1 file opens, and echo runs on it', () => {
  const board = load(FROZEN);
  const { hal } = bareBoard({ board });
  expect(hal.system).toMatchObject({ ETH_BASE: 0x4000, DMA_RX_IRQ: 2, BOARD_REVISION: 3, ALT_CPU_FREQ: 125_000_000 });
  expect([hal.IORD(0x6000, 0), echoes(board)]).toEqual([128, 4]);
});

test("a strap is the register's value at power-on", () => {
  const [MDIO_ADDR0, MDIO_SPACE0] = [0x0f, 0x80];
  const { hal } = bareBoard({ board: load(FROZEN) });
  hal.usleep(20_000);
  hal.IOWR(0x4000, MDIO_ADDR0, 18);
  expect(hal.IORD(0x4000, MDIO_SPACE0 + 24)).toBe(0x4101);
});

test.each([
  ['traces with no delay', '"tx": 2, "rx": 2', '"tx": 0, "rx": 0'],
  ['a PHY strapped to add a delay to that of the traces', '"24": "0x4101"', '"20": "0x0ce2"'],
])('%s corrupt frames, and a diagnostic says why', (_, from, to) => {
  const { board, hal, port } = bareBoard({ board: load(FROZEN.replace(from, to)) });
  main(hal);
  const ping = port.farEnd.ping('192.0.2.2', { patience: '1s' });
  board.runUntil(() => ping.done);
  expect(ping.received).toBe(0);
  expect(codes(board)).toContain('rgmii-delay');
});

test('board.schema.json is current; with WRITE_SCHEMA=1, this writes it again', () => {
  const schema = z.toJSONSchema(boardSchema, { io: 'input', target: 'draft-7' });
  if (process.env.WRITE_SCHEMA) writeFileSync('board.schema.json', JSON.stringify(schema));
  expect(JSON.parse(readFileSync('board.schema.json', 'utf8'))).toEqual(schema);
});
