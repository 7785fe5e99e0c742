import type { Soc } from '../board/soc.js';
import { SECOND } from '../core/clock.js';
import type { EventMap, EventType } from '../core/events.js';
import { onDecoded } from './decode.js';
import type { OutputFile, Recorder } from './file-system.js';

export const TRACE_FORMAT = 1;
export const TRACED: readonly EventType[] = [
  'bus',
  'mdio',
  'descriptor',
  'interrupt',
  'frame',
  'wire',
  'link',
  'console',
  'diagnostic',
];

interface Line {
  type: EventType;
  event: EventMap[EventType];
  text: string;
  count: number;
  until: number;
}

/** A poll through MDIO is two events that take turns. */
const LONGEST_POLL = 2;

const seconds = (time: number): string => (time / SECOND).toFixed(9);

function asText({ event, text, count, until }: Line): string {
  return `${seconds(event.time).padStart(14)}  ${event.device.padEnd(18)} ${text}${count > 1 ? `  (${count} times, until ${seconds(until)})` : ''}\n`;
}

function asJson({ type, event, text, count, until }: Line): string {
  const fields =
    'frame' in event
      ? { ...event, frame: undefined, id: event.frame.id }
      : 'diagnostic' in event
        ? { ...event, diagnostic: undefined, code: event.diagnostic.code }
        : event;
  return `${JSON.stringify({ type, ...fields, text: 'text' in event ? event.text : text, ...(count > 1 && { count, until }) })}\n`;
}

function isSameRead(a: EventMap['bus' | 'mdio'], b: EventMap[EventType]): boolean {
  if ('address' in a && 'block' in b) return a.address === b.address && a.value === b.value && a.bytes === b.bytes;
  return (
    'phy' in a &&
    'phy' in b &&
    a.device === b.device &&
    a.phy === b.phy &&
    a.register === b.register &&
    a.value === b.value
  );
}

/** Decoded text, or JSON Lines for a `.jsonl` name. Reads that repeat with the same result are folded. */
export function recordTrace(soc: Soc, file: OutputFile, path: string): Recorder {
  const isJson = /\.jsonl$/i.test(path);
  const format = isJson ? asJson : asText;
  let reads: Line[] = [];
  const flush = (): void => {
    for (const line of reads) file.text(format(line));
    reads = [];
  };
  file.text(
    isJson
      ? `${JSON.stringify({ type: 'header', format: TRACE_FORMAT, seed: soc.context.seed })}\n`
      : `# tse-sim trace, format ${TRACE_FORMAT}, seed ${soc.context.seed}\n`,
  );
  const stop = onDecoded(soc, TRACED, (type, event, text) => {
    const isRead = 'write' in event && !event.write;
    const earlier = isRead ? reads.find((line) => isSameRead(event as EventMap['bus'], line.event)) : undefined;
    if (earlier) {
      earlier.count++;
      earlier.until = event.time;
      return;
    }
    if (reads.length === LONGEST_POLL || reads.some((line) => line.type === type || line.count > 1)) flush();
    reads.push({ type, event, text: text(), count: 1, until: event.time });
    if (!isRead) flush();
  });
  return {
    close() {
      stop();
      flush();
      file.close();
    },
  };
}
