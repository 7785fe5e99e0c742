// Runs a bundle in Moddable XS, and relays the pipe protocol between it and standard input and output.
import '@endo/init/debug.js';
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { type } from 'node:os';
import { createInterface } from 'node:readline';
import { xsnap } from '@agoric/xsnap';

// This function runs inside XS.
function bindPlatform() {
  let handler;
  const exchange = (line) => new TextDecoder().decode(issueCommand(new TextEncoder().encode(line).buffer));
  const toHex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
  const call = (...words) => {
    let reply = exchange(words.join(' '));
    for (; reply.startsWith('irq '); reply = exchange('done')) handler(Number(reply.slice(4)));
    return reply.slice(3);
  };
  const plain =
    (name) =>
    (...args) =>
      Number(call(name, ...args.map(Number)));
  const names = [
    'read',
    'write',
    'sleep',
    'time',
    'setInterruptMask',
    'setTimer',
    'flushCache',
    'noteAllocation',
    'noteDiscard',
  ];
  globalThis.platform = {
    ...Object.fromEntries(names.map((name) => [name, plain(name)])),
    poll: (...args) => plain('poll')(...args) === 1,
    enableInterrupts: (on) => plain('enableInterrupts')(on) === 1,
    readBlock: (address, target) =>
      target.set(
        (call('readBlock', address, target.length).match(/../g) ?? []).map((pair) => Number.parseInt(pair, 16)),
      ),
    writeBlock: (address, source) => call('writeBlock', address, toHex(source)),
    print: (text) => call('print', toHex(new TextEncoder().encode(text))),
    system: () => call('system'),
    onInterrupt(given) {
      handler = given;
    },
    idle: () => call('done'),
  };
}

const replies = createInterface({ input: process.stdin })[Symbol.asyncIterator]();

async function handleCommand(request) {
  fs.writeSync(1, `${Buffer.from(request)}\n`);
  const { done, value } = await replies.next();
  if (done) process.exit();
  return Buffer.from(value);
}

const engine = await xsnap({ os: type(), spawn, fs: { ...fs, ...fs.promises }, handleCommand, meteringLimit: 0 });
fs.writeSync(1, 'hello 1\n');
try {
  await engine.evaluate(`(${bindPlatform})();\n${fs.readFileSync(process.argv[2], 'utf8')};\nplatform.idle();`);
} catch (error) {
  fs.writeSync(1, `error ${Buffer.from(error.message).toString('hex')}\n`);
}
