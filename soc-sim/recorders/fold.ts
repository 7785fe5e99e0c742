import type { Soc } from '../board/soc.js';
import type { EventMap, EventType } from '../core/events.js';
import { onDecoded } from './decode.js';

/** An event, or `count` reads that gave the same result. */
export interface Folded {
  type: EventType;
  event: EventMap[EventType];
  text(): string;
  count: number;
  until: number;
}

const FOLLOWED: readonly EventType[] = [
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

/** A poll through MDIO is two events that take turns. */
const LONGEST_POLL = 2;

function isSameRead(a: EventMap[EventType], b: EventMap[EventType]): boolean {
  // A block's event does not hold its bytes, so two of them are not known to be the same.
  if ('block' in a && 'block' in b)
    return a.address === b.address && a.value === b.value && a.bytes === b.bytes && !a.block && !b.block;
  return (
    'phy' in a &&
    'phy' in b &&
    a.device === b.device &&
    a.phy === b.phy &&
    a.register === b.register &&
    a.value === b.value &&
    a.answered === b.answered
  );
}

/** Every event but the levels, with polls folded. Only reads are held back; the returned call hands them on and stops. */
export function onFolded(soc: Soc, listener: (folded: Folded) => void): () => void {
  const reads: Folded[] = [];
  const flush = (): void => {
    while (reads.length) listener(reads.shift() as Folded);
  };
  const stop = onDecoded(soc, FOLLOWED, (type, event, text) => {
    const isRead = 'write' in event && !event.write;
    const earlier = isRead ? reads.find((read) => isSameRead(event, read.event)) : undefined;
    if (earlier) {
      earlier.count++;
      earlier.until = event.time;
      return;
    }
    if (reads.length === LONGEST_POLL || reads.some((read) => read.type === type || read.count > 1)) flush();
    reads.push({ type, event, text, count: 1, until: event.time });
    if (!isRead) flush();
  });
  return () => {
    stop();
    flush();
  };
}
