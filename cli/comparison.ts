// How two runs differ, as text and as JSON.
import { SECOND } from '../soc-sim/core/clock.js';
import { formatDuration, plural } from '../soc-sim/core/text.js';

export interface Sent {
  time: number;
  /** With the FCS, so that a bad one is a difference too. */
  bytes: Uint8Array;
}

export interface Outcome {
  file: string;
  settings: Map<string, string>;
  /** By port. */
  sent: Map<string, Sent[]>;
  failures: string[];
}

interface FrameDifference {
  port: string;
  /** Among the frames that this port sent, from 1. */
  number: number;
  /** The first byte that differs, if both sent such a frame. */
  offset?: number;
  frames: (Sent | undefined)[];
}

interface Comparison {
  ok: boolean;
  outcomes: Outcome[];
  settings: { name: string; a: string; b?: string }[];
  frames: FrameDifference[];
}

const SIDES = ['A', 'B'];
const BYTES_SHOWN = 16;

const countSent = ({ sent }: Outcome): number => [...sent.values()].reduce((sum, { length }) => sum + length, 0);

function firstDifference(port: string, a: Sent[], b: Sent[]): FrameDifference[] {
  const at = (a.length > b.length ? a : b).findIndex(
    (_, index) => !a[index] || !b[index] || Buffer.compare(a[index].bytes, b[index].bytes),
  );
  if (at < 0) return [];
  const frames = [a[at], b[at]];
  const longer = a[at] && b[at] && (a[at].bytes.length > b[at].bytes.length ? a : b)[at].bytes;
  return [
    {
      port,
      number: at + 1,
      offset: longer?.findIndex((_, index) => a[at].bytes[index] !== b[at].bytes[index]),
      frames,
    },
  ];
}

export function compareOutcomes(a: Outcome, b: Outcome): Comparison {
  const settings = [...a.settings]
    .map(([name, value]) => ({ name, a: value, b: b.settings.get(name) }))
    .filter((setting) => setting.a !== setting.b);
  const frames = [...a.sent].flatMap(([port, sent]) => firstDifference(port, sent, b.sent.get(port) ?? []));
  const ok = [settings, frames, a.failures, b.failures].every(({ length }) => length === 0);
  return { ok, outcomes: [a, b], settings, frames };
}

export function comparisonJson({ ok, outcomes, settings, frames }: Comparison): object {
  const asJson = (frame?: Sent): object | null =>
    frame ? { seconds: frame.time / SECOND, hex: Buffer.from(frame.bytes).toString('hex') } : null;
  const [a, b] = outcomes.map((each) => ({ file: each.file, sent: countSent(each), failures: each.failures }));
  return {
    ok,
    settings,
    frames: frames.map(({ port, number, offset = null, frames }) => ({
      port,
      number,
      offset,
      a: asJson(frames[0]),
      b: asJson(frames[1]),
    })),
    a,
    b,
  };
}

function describeFrames({ port, number, offset, frames }: FrameDifference): string[] {
  const from = (offset ?? 0) - ((offset ?? 0) % BYTES_SHOWN);
  const excerpt = ({ bytes, time }: Sent): string => {
    const shown = Buffer.from(bytes.subarray(from, from + BYTES_SHOWN))
      .toString('hex')
      .replace(/..\B/g, '$& ');
    return `from byte ${from}: ${shown}  (${bytes.length} bytes with FCS, at ${formatDuration(time)})`;
  };
  return [
    `Frame ${number} from ${port} differs${offset === undefined ? '' : ` at byte ${offset}`}:`,
    ...frames.map((frame, side) => `  ${SIDES[side]}  ${frame ? excerpt(frame) : 'was never sent'}`),
  ];
}

function describeSettings({ settings, outcomes }: Comparison): string[] {
  if (!settings.length) return [`All ${outcomes[0].settings.size} set-up fields are the same.`];
  const width = Math.max(...settings.map(({ name }) => name.length));
  const row = (name: string, a: string, b = ''): string => `  ${name.padEnd(width)}  ${a.padEnd(12)}${b}`;
  return ['The set-up differs:', row('', 'A', 'B'), ...settings.map(({ name, a, b }) => row(name, a, b))];
}

export function describeComparison(comparison: Comparison): string[] {
  const { ok, outcomes, settings, frames } = comparison;
  const noDifference = countSent(outcomes[0])
    ? 'Every frame on the wire is the same.'
    : 'Neither sent a frame. Give traffic with --ping or --replay.';
  return [
    ...outcomes.flatMap((outcome, side) => [
      `${SIDES[side]}: ${outcome.file} sent ${plural(countSent(outcome), 'frame')}.`,
      ...outcome.failures.map((failure) => `  ${failure}`),
    ]),
    '',
    ...describeSettings(comparison),
    '',
    ...(frames.length ? frames.flatMap(describeFrames) : [noDifference]),
    ok ? 'SAME' : settings.length || frames.length ? 'DIFFERENT' : 'FAILED',
  ];
}
