import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { InputError } from '../soc-sim/core/text.js';

const START_TRIES = 250;
const TRY_MILLISECONDS = 20;

// Our end of standard input closes however we end, and socat takes its device with it.
const SUPERVISOR = 'exec 3<&0; socat "$@" & socat=$!; { read _ <&3; kill $socat; } 2>/dev/null & wait $socat';

const exists = (name: string): boolean =>
  readFileSync('/proc/net/dev', 'utf8')
    .split('\n')
    .some((line) => line.trimStart().startsWith(`${name}:`));

function checkReady(name: string, address: string): void {
  if (process.platform !== 'linux') throw new InputError('--tap works on Linux only. --bridge works everywhere.');
  if (!/^[\w-]{1,15}$/.test(name))
    throw new InputError(`"${name}" is no name for a device: use up to 15 letters and digits.`);
  const [, host = '', bits] = /^(.*)\/(\d{1,2})$/.exec(address) ?? [];
  if (!isIPv4(host) || Number(bits) > 32)
    throw new InputError(`--tap-address takes an address such as 192.0.2.1/24, not "${address}".`);
  if (spawnSync('socat', ['-V']).error) throw new InputError('--tap needs socat. On Debian: apt-get install socat');
  if (!existsSync('/dev/net/tun'))
    throw new InputError('--tap needs /dev/net/tun, which this machine or container does not have.');
  if (exists(name)) throw new InputError(`There is already a device named ${name}. Choose another with --tap NAME.`);
}

/** A TAP device whose frames go, one to a datagram, between two loopback ports. Returns the call that removes it. */
export async function openTap(
  name: string,
  address: string,
  ourPort: number,
  itsPort: number,
): Promise<() => Promise<void>> {
  checkReady(name, address);
  const ends = [
    `UDP4:127.0.0.1:${ourPort},bind=127.0.0.1:${itsPort}`,
    `TUN:${address},tun-type=tap,tun-name=${name},iff-no-pi,iff-up`,
  ];
  const child = spawn('sh', ['-c', SUPERVISOR, 'sh', '-b', '65536', ...ends], {
    stdio: ['pipe', 'ignore', 'pipe'],
    detached: true,
  });
  const exited = once(child, 'exit');
  let said = '';
  child.stderr.on('data', (data) => {
    said += data;
  });
  const close = async (): Promise<void> => {
    child.stdin.destroy();
    await exited;
  };
  for (let tries = 0; tries < START_TRIES && child.exitCode === null; tries++) {
    const found = exists(name);
    await setTimeout(TRY_MILLISECONDS);
    if (found && child.exitCode === null) return close;
  }
  await close();
  const cause = /not permitted|denied/i.test(said)
    ? 'that needs root or CAP_NET_ADMIN. "unshare -rn" gives it in a namespace of its own'
    : /unreachable|cannot assign/i.test(said)
      ? 'the loopback interface is down. "ip link set lo up" brings it up'
      : said.trim();
  throw new InputError(`Cannot create the TAP device ${name}: ${cause}.`);
}
