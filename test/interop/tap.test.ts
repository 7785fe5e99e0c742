// Linux's own network stack against the echo example. Each test has a network namespace of its own.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { BINARY, ECHO, outside, scratch } from '../cli/support.js';

const PATIENCE = { timeout: 30_000, interval: 50 };
const RUN = [process.execPath, BINARY, 'run', ECHO];

function namespaceOf(pid) {
  try {
    return readlinkSync(`/proc/${pid}/ns/net`);
  } catch {
    return undefined;
  }
}

async function namespace() {
  const holder = spawn('unshare', ['-rn', 'sh', '-c', 'ip link set lo up && echo ready && exec cat']);
  onTestFinished(() => void holder.stdin.end());
  const [first] = await Promise.race([once(holder.stdout, 'data'), once(holder.stderr, 'data')]);
  expect(String(first)).toBe('ready\n');
  const enter = ['-t', String(holder.pid), '-U', '-n', '--preserve-credentials'];
  return {
    run: (args, options = {}) => outside('nsenter', [...enter, ...args], options),
    attempt: (args) => spawnSync('nsenter', [...enter, ...args], { encoding: 'utf8' }),
    devices: () => readFileSync(`/proc/${holder.pid}/net/dev`, 'utf8').match(/\w+(?=:)/g),
    processes: () =>
      readdirSync('/proc').filter((pid) => Number(pid) !== holder.pid && namespaceOf(pid) === namespaceOf(holder.pid)),
    async start(...args) {
      const child = spawn('nsenter', [...enter, ...RUN, '--for', '120s', ...args]);
      onTestFinished(() => void child.kill('SIGKILL'));
      const closed = once(child, 'close');
      let said = '';
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (said += data));
      await vi.waitFor(() => expect(said).toContain('echo is listening'), PATIENCE);
      return async (signal) => {
        child.kill(signal);
        return (await closed)[0];
      };
    },
  };
}

test("Linux's ping gets 1,000 of 1,000 replies, a UDP client gets its echo, and Ctrl-C leaves nothing behind", async () => {
  const [net, file] = [await namespace(), scratch()];
  const stop = await net.start('--tap', '--pcap', file('out.pcapng'), '--trace', file('out.jsonl'));
  expect(net.devices()).toContain('tse0');
  for (const size of ['0', '56', '777', '1472']) {
    // Without -w, ping gives its last reply only twice the longest round trip. With it, ping sends on while it waits.
    const said = net.run(['ping', '-n', '-c', '250', '-w', '60', '-i', '0.004', '-M', 'do', '-s', size, '192.0.2.2']);
    const answered = [...said.matchAll(/bytes from .* icmp_seq=(\d+)/g)].map(([, sequence]) => Number(sequence));
    expect(answered.slice(0, 250)).toEqual(Array.from({ length: 250 }, (_, at) => at + 1));
    expect(said).not.toMatch(/wrong data|DUP|BAD CHECKSUM|truncated/);
  }
  expect(net.run(['socat', '-t', '2', '-', 'UDP4:192.0.2.2:7'], { input: 'hello, board' })).toBe('hello, board');
  expect(await stop('SIGINT')).toBe(130);
  expect(net.devices()).not.toContain('tse0');
  await vi.waitFor(() => expect(net.processes()).toEqual([]), PATIENCE);
  const replies = outside('tshark', ['-n', '-r', file('out.pcapng'), '-Y', 'icmp.type == 0 && icmp.seq <= 250']);
  expect(replies.trim().split('\n')).toHaveLength(1000);
  expect(readFileSync(file('out.jsonl'), 'utf8').slice(-2)).toBe('}\n');
});

test('the device takes the name and address given, and goes even when the run is killed', async () => {
  const net = await namespace();
  const stop = await net.start('--tap', 'bench0', '--tap-address', '192.0.2.77/25');
  expect(net.run(['ip', '-brief', 'address', 'show', 'bench0'])).toContain('192.0.2.77/25');
  expect(net.attempt([...RUN, '--for', '1ms', '--tap', 'bench0']).stderr).toContain('already a device named bench0');
  await stop('SIGKILL');
  await vi.waitFor(() => expect(net.processes()).toEqual([]), PATIENCE);
  expect(net.devices()).not.toContain('bench0');
});

test.each([
  ['no socat', ['env', 'PATH=/nonexistent'], ['--tap'], '--tap needs socat'],
  ['no permission', ['unshare', '-U'], ['--tap'], 'needs root or CAP_NET_ADMIN'],
  ['loopback down', ['unshare', '-n'], ['--tap'], 'the loopback interface is down'],
  ['a bad name', [], ['--tap', 'a,b'], 'is no name for a device'],
  ['a bad address', [], ['--tap', '--tap-address', '192.0.2.300/24'], '--tap-address takes an address'],
  ['an address that is not ours', [], ['--bridge', '192.0.2.9:5555'], 'this machine has no such address'],
  ['a peer beyond loopback', [], ['--peer', '192.0.2.9:5555'], 'cannot be reached from loopback'],
  ['a peer of the other family', [], ['--peer', '[::1]:5555'], 'must both be IPv4, or both IPv6'],
  ['itself as the peer', [], ['--bridge', '5555', '--peer', '5555'], 'cannot be its own peer'],
])('with %s, the run says so and leaves nothing behind', async (_, wrapper, args, message) => {
  const net = await namespace();
  const { status, stderr } = net.attempt([...wrapper, ...RUN, '--for', '1ms', ...args]);
  expect(stderr).toContain(message);
  expect(status).toBe(2);
  expect(net.devices()).not.toContain('tse0');
  await vi.waitFor(() => expect(net.processes()).toEqual([]), PATIENCE);
});
