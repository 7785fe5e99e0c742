import type { Soc } from '../board/soc.js';
import { SECOND } from '../core/clock.js';
import type { OutputFile, Recorder } from './file-system.js';
import { type Folded, onFolded } from './fold.js';

const TRACE_FORMAT = 1;

const seconds = (time: number): string => (time / SECOND).toFixed(9);

function asText({ event, text, count, until }: Folded): string {
  return `${seconds(event.time).padStart(14)}  ${event.device.padEnd(18)} ${text()}${count > 1 ? `  (${count} times, until ${seconds(until)})` : ''}\n`;
}

function asJson({ type, event, text, count, until }: Folded): string {
  const fields =
    'frame' in event
      ? { ...event, frame: undefined, id: event.frame.id }
      : 'diagnostic' in event
        ? { ...event, diagnostic: undefined, code: event.diagnostic.code }
        : event;
  return `${JSON.stringify({ type, ...fields, text: 'text' in event ? event.text : text(), ...(count > 1 && { count, until }) })}\n`;
}

/** Decoded text, or JSON Lines for a `.jsonl` name. Reads that repeat with the same result are folded. */
export function recordTrace(soc: Soc, file: OutputFile, path: string): Recorder {
  const isJson = /\.jsonl$/i.test(path);
  const format = isJson ? asJson : asText;
  file.text(
    isJson
      ? `${JSON.stringify({ type: 'header', format: TRACE_FORMAT, seed: soc.context.seed })}\n`
      : `# tse-sim trace, format ${TRACE_FORMAT}, seed ${soc.context.seed}\n`,
  );
  const stop = onFolded(soc, (folded) => file.text(format(folded)));
  return {
    close() {
      try {
        stop();
      } finally {
        file.close();
      }
    },
  };
}
