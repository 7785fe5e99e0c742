import { existsSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { cli, ECHO, PING, scratch } from '../cli/support.js';

const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((name) => `--disable-${name}`);

let browser: Browser;
beforeAll(async () => {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
  if (!executablePath) throw new Error('These tests need chromium on PATH.');
  browser = await chromium.launch({ executablePath, args: QUIET });
});
afterAll(() => browser?.close());

/** Runs the built command, and opens its report. `trouble` gathers script errors, dialogs and requests. */
async function open(firmware, ...options) {
  const path = scratch()('report.html');
  const { status } = cli('run', firmware, ...options, '--report', path);
  const url = pathToFileURL(path).href;
  const page = await browser.newPage({ viewport: { width: 1200, height: 900 }, offline: true });
  onTestFinished(() => page.close());
  const trouble = [];
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('console', (message) => trouble.push(message.text()));
  page.on('dialog', (dialog) => trouble.push(dialog.message()) && dialog.dismiss());
  page.on('request', (request) => request.url() === url || trouble.push(request.url()));
  await page.goto(url);
  return {
    page,
    status,
    trouble,
    bytes: statSync(path).size,
    text: (selector) => page.locator(selector).first().textContent(),
    press: (name) => page.getByRole('button', { name, exact: true }).first().click(),
    picture: () => page.locator('canvas').evaluate((canvas) => canvas.toDataURL()),
  };
}

test('a good run shows its verdict, frames, console and registers, and asks for nothing', async () => {
  const { page, text, trouble } = await open(ECHO, ...PING);
  expect(await text('h1')).toBe('OK 0 errors, 0 warnings');
  expect(await page.locator('h2').allTextContents()).toEqual([
    'Diagnostics',
    'Timeline',
    'Frames',
    'Console',
    'Final registers',
  ]);
  expect(await page.locator('#frames .arrived').count()).toBe(10);
  expect(await text('#console')).toContain('echo is listening at 192.0.2.2');
  expect(await text('#registers')).toMatch(/command_config0x\w+TX_ENA=1 RX_ENA=1 /);
  expect(await page.locator('#thinned').count()).toBe(0);
  expect(trouble).toEqual([]);
});

test('the timeline goes from seconds to microseconds by frame, wheel, key and drag', async () => {
  const { page, text, press, picture, trouble } = await open(ECHO, ...PING);
  const whole = await picture();
  expect(await text('#range')).toMatch(/^2\.\d+ s /);
  await press('2');
  expect(await text('#range')).toMatch(/ µs /);
  expect(await text('#events')).toMatch(/fetched.*frame 2 queued.*frame 2 delivered/s);
  await press('Whole run');
  const { x, y, width, height } = await page.locator('canvas').boundingBox();
  await page.mouse.move(x + width - 5, y + height - 5);
  await expect.poll(() => text('#pointed')).toContain('frame 10 delivered');
  const pictures = [whole];
  for (const act of [
    () => page.mouse.wheel(0, -100),
    () => page.locator('canvas').press('+'),
    async () => {
      await page.mouse.move(x + 400, y + 100);
      await page.mouse.down();
      await page.mouse.move(x + 600, y + 100);
      await page.mouse.up();
    },
    () => page.getByLabel('Squeeze waits').uncheck(),
  ]) {
    const before = await picture();
    await act();
    await expect.poll(picture).not.toBe(before);
    pictures.push(await picture());
  }
  expect(new Set(pictures).size).toBe(5);
  expect(trouble).toEqual([]);
});

test('a bad run leads with what failed and its line, and opens the timeline at the first error', async () => {
  const { page, status, text, trouble } = await open('examples/broken.ts', ...PING);
  expect([status, await page.title()]).toEqual([1, 'FAILED: tse-sim report']);
  expect(await text('#diagnostics')).toMatch(/did not answer ARP.*cache-dirty-dma.*broken\.ts:\d+.*Fix: /s);
  expect(await text('#events')).toContain('frame 2 queued');
  expect(await text('#frames')).toContain('cache-dirty-dma on its way');
  expect(await page.evaluate('scrollY')).toBe(0);
  expect(trouble).toEqual([]);
});

test('--strict reaches the verdict', async () => {
  const firmware = scratch()('warn.js', 'export const main = (hal) => hal.IOWR(hal.system.TSE_MAC_BASE, 0, 1);');
  const { status, text } = await open(firmware, '--strict');
  expect([status, await text('h1')]).toEqual([1, 'FAILED 0 errors, 1 warning (fatal under --strict)']);
});

test('markup in console text and in an exception stays text', async () => {
  const lines = ['</script><script>alert(1)</script>', '<!--<script>', '<img src=x onerror=alert(2)>', '&lt; $& `"\\'];
  const firmware = scratch()(
    'markup.js',
    `export function main(hal) {
      for (const line of ${JSON.stringify(lines)}) hal.alt_putstr(line + '\\n');
      throw new Error(${JSON.stringify(lines.join(''))});
    }`,
  );
  const { page, status, text, trouble } = await open(firmware);
  expect(status).toBe(1);
  expect((await text('#console pre')).split('\n').map((line) => line.slice(13))).toEqual(lines);
  expect(await text('#diagnostics')).toContain(lines.join(''));
  expect([await page.locator('img').count(), await page.locator('script').count()]).toEqual([0, 2]);
  expect(trouble).toEqual([]);
});

test('a run of a million events is thinned, says so, and keeps the mistake in its middle', async () => {
  const firmware = scratch()(
    'flood.js',
    `import { createTseDriver } from 'tse-sim/driver';
    export function main(hal) {
      const eth = createTseDriver(hal).open();
      const frame = new Uint8Array(200);
      frame.set([255, 255, 255, 255, 255, 255, ...eth.address, 0x88, 0xb5]);
      for (let count = 0; count < 70000; count++) {
        if (count === 35000) hal.IOWR(hal.system.TSE_MAC_BASE, 0, 0xabcd);
        eth.send(frame);
      }
    }`,
  );
  const { page, text, press, bytes, trouble } = await open(firmware, '--for', '3s');
  const [, total] = /events of ([\d,]+) are left out/.exec(await text('#thinned'));
  expect(Number(total.replaceAll(',', ''))).toBeGreaterThan(1_000_000);
  expect(bytes).toBeLessThan(8_000_000);
  expect(await page.locator('*').count()).toBeLessThan(5000);
  await press('Show on the timeline');
  expect(await text('#events')).toContain('write rev <- 0x0000abcd');
  await press('Later');
  expect(await text('#frames .bar')).toContain('51 to 100 of');
  expect(trouble).toEqual([]);
});
