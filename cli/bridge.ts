// Joins a port's cable to a real network, and holds simulated time to the wall clock.
import type { Line } from '../soc-sim/board/line.js';
import { type Clock, MILLISECOND } from '../soc-sim/core/clock.js';
import { InputError } from '../soc-sim/core/text.js';
import { Datagrams, formatAddress, parseAddress } from './datagrams.js';
import { openTap } from './tap.js';

export interface BridgeOptions {
  bridge?: string;
  peer?: string;
  tap?: string | true;
  tapAddress?: string;
}

export interface Bridge {
  /** Where the frames go, for the user. */
  description: string;
  close(): Promise<void>;
}

const LONGEST_WAIT = 100 * MILLISECOND;
/** Two addresses and a type. A shorter datagram is no frame. */
const HEADER_BYTES = 14;
const SHORTEST_STEP = MILLISECOND / 100;
/** A simulation that has fallen this far behind gives up on catching up. */
const LONGEST_LAG = 100 * MILLISECOND;

function pace(clock: Clock, line: Line, socket: Datagrams): void {
  let origin: number | undefined;
  const wall = (): number => performance.now() * MILLISECOND - (origin ?? 0);
  const timer = clock.timer(() => {
    if (origin === undefined || wall() - clock.now > LONGEST_LAG) origin = performance.now() * MILLISECOND - clock.now;
    // One at a time and only onto a free wire, so that the backlog stays where it has a limit.
    const frame = line.farEnd.idle ? socket.receive() : undefined;
    if (frame && frame.length >= HEADER_BYTES) line.farEnd.send(frame);
    const due = Math.min(clock.next, clock.now + LONGEST_WAIT);
    if (due > wall()) socket.wait((due - wall()) / MILLISECOND);
    timer.at(Math.max(clock.now + SHORTEST_STEP, Math.min(wall(), line.farEnd.idle ? due + MILLISECOND : due)));
  });
  timer.after(0);
}

async function freePort(): Promise<number> {
  const probe = await Datagrams.open(parseAddress('0', ''));
  await probe.close();
  return probe.local.port;
}

export async function openBridge(
  clock: Clock,
  line: Line,
  { bridge, peer, tap, tapAddress = '192.0.2.1/24' }: BridgeOptions,
): Promise<Bridge> {
  if (tap && (bridge || peer))
    throw new InputError('--tap makes a bridge of its own, so it cannot go with --bridge or --peer.');
  const remote = tap
    ? parseAddress(String(await freePort()), '')
    : peer === undefined
      ? undefined
      : parseAddress(peer, '--peer');
  const socket = await Datagrams.open(parseAddress(bridge ?? '0', '--bridge'), remote);
  const device = tap === true ? 'tse0' : tap;
  let closeTap: (() => Promise<void>) | undefined;
  try {
    if (device && remote) closeTap = await openTap(device, tapAddress, socket.local.port, remote.port);
  } catch (error) {
    await socket.close();
    throw error;
  }
  // A fresh TAP device has no DHCP server behind it, so ours stays on there.
  line.host.serves = device ? 'dhcp' : 'nothing';
  line.farEnd.onFrame((frame) => socket.send(frame));
  pace(clock, line, socket);
  return {
    description: device ? `the TAP device ${device} at ${tapAddress}` : `UDP ${formatAddress(socket.local)}`,
    async close() {
      await closeTap?.();
      await socket.close();
    },
  };
}
