import { formatDiagnostic } from '../runner/findings.js';
import { loadProgram } from '../runner/load.js';
import { Interrupted } from '../runner/watchdog.js';
import { portSettings } from '../soc-sim/board/settings.js';
import { SECOND } from '../soc-sim/core/clock.js';
import { formatDuration, plural } from '../soc-sim/core/text.js';
import { EXIT } from './exit.js';
import { openKeyboard } from './keyboard.js';
import { runSession } from './session.js';
import { type SetupOptions, setUp } from './setup.js';
import type { Terminal } from './terminal.js';

export interface CompareOptions extends SetupOptions {
  json?: boolean;
}

interface Sent {
  time: number;
  /** With the FCS, so that a bad one is a difference too. */
  bytes: Uint8Array;
}

interface Outcome {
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

const SIDES = ['a', 'b'];
const BYTES_SHOWN = 16;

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
    ...frames.map((frame, side) => `  ${SIDES[side].toUpperCase()}  ${frame ? excerpt(frame) : 'was never sent'}`),
  ];
}

async function runBoth(files: string[], options: CompareOptions, terminal: Terminal): Promise<Outcome[]> {
  const programs = [await loadProgram(files[0], options, true), await loadProgram(files[1], options, true)];
  const ownBoard = options.board === undefined ? (programs[0].board?.() ?? programs[1].board?.()) : undefined;
  const setups = [await setUp(programs[0], options, ownBoard), await setUp(programs[1], options, ownBoard)];
  const typed = programs.some(({ compiled }) => compiled) ? openKeyboard()() : undefined;
  const outcomes: Outcome[] = [];
  for (const { program, board, traffic, duration } of setups) {
    const sent = new Map(board.ports.map(({ name }) => [name, [] as Sent[]]));
    board.on('wire', ({ direction, device, time, frame }) => {
      if (direction === 'out') sent.get(device)?.push({ time, bytes: frame.withFcs() });
    });
    if (typed && program.compiled && board.keyboardPort) board.type(typed);
    const onTick = (): void =>
      terminal.progress(() => `${files[outcomes.length]}: ${formatDuration(board.time)} simulated`);
    const { failures, interrupted } = runSession(program, board, { traffic, duration, onTick });
    if (interrupted) throw new Interrupted();
    const errors = board.diagnostics.filter(({ severity }) => severity === 'error').map(formatDiagnostic);
    outcomes.push({
      settings: new Map(board.soc.ports.flatMap(portSettings)),
      sent,
      failures: [...errors, ...failures],
    });
  }
  return outcomes;
}

export async function compare(files: string[], options: CompareOptions, terminal: Terminal): Promise<number> {
  const outcomes = await runBoth(files, options, terminal);
  const [a, b] = outcomes;
  const settings = [...a.settings]
    .map(([name, value]) => ({ name, a: value, b: b.settings.get(name) }))
    .filter((setting) => setting.a !== setting.b);
  const frames = [...a.sent].flatMap(([port, sent]) => firstDifference(port, sent, b.sent.get(port) ?? []));
  const same = !settings.length && !frames.length;
  const ok = same && outcomes.every(({ failures }) => !failures.length);
  const counts = outcomes.map(({ sent }) => [...sent.values()].reduce((sum, { length }) => sum + length, 0));
  if (options.json) {
    const asJson = (frame?: Sent): object | null =>
      frame ? { seconds: frame.time / SECOND, hex: Buffer.from(frame.bytes).toString('hex') } : null;
    terminal.json({
      ok,
      settings,
      frames: frames.map(({ port, number, offset = null, frames }) => ({
        port,
        number,
        offset,
        a: asJson(frames[0]),
        b: asJson(frames[1]),
      })),
      ...Object.fromEntries(
        SIDES.map((side, at) => [side, { file: files[at], sent: counts[at], failures: outcomes[at].failures }]),
      ),
    });
  } else {
    const width = Math.max(0, ...settings.map(({ name }) => name.length));
    const row = (name: string, left: string, right = ''): string =>
      `  ${name.padEnd(width)}  ${left.padEnd(12)}${right}`;
    const lines = [
      ...outcomes.flatMap(({ failures }, at) => [
        `${SIDES[at].toUpperCase()}: ${files[at]} sent ${plural(counts[at], 'frame')}.`,
        ...failures.map((failure) => `  ${failure}`),
      ]),
      '',
      ...(settings.length
        ? ['The set-up differs:', row('', 'A', 'B')]
        : [`All ${a.settings.size} set-up fields are the same.`]),
      ...settings.map((setting) => row(setting.name, setting.a, setting.b)),
      '',
      ...(frames.length
        ? frames.flatMap(describeFrames)
        : [
            counts[0]
              ? 'Every frame on the wire is the same.'
              : 'Neither sent a frame. Give traffic with --ping or --replay.',
          ]),
      ok ? 'SAME' : same ? 'FAILED' : 'DIFFERENT',
    ];
    for (const line of lines) terminal.print(line);
  }
  return ok ? EXIT.ok : EXIT.failed;
}
