// Standard input, read without waiting, since a run never lets the event loop turn.
import { fstatSync, readFileSync, readSync } from 'node:fs';
import { isatty } from 'node:tty';

const STDIN = 0;
const CHUNK_BYTES = 0x10000;
const TYPING_MS = 5;
const NOTHING = new Uint8Array(0);

/** A job that reads its terminal from the background, as after `&` or under `timeout`, is stopped. Linux can tell. */
function isInBackground(): boolean {
  if (process.platform !== 'linux') return false;
  const stat = readFileSync('/proc/self/stat', 'latin1');
  const [_state, _parent, group, _session, _terminal, foreground] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return Number(foreground) > 0 && foreground !== group;
}

/** Returns the call that takes what has come since it was last called. */
export function openKeyboard(): () => Uint8Array {
  const chunk = new Uint8Array(CHUNK_BYTES);
  // On Windows, only a file can be read without waiting.
  let ended = process.platform === 'win32' && !fstatSync(STDIN).isFile();
  // Making the stream puts a pipe or a terminal into non-blocking mode.
  process.stdin.pause();
  const isTerminal = isatty(STDIN);
  let nextLook = 0;
  return () => {
    let length = 0;
    try {
      if (isTerminal && !ended) {
        if (performance.now() < nextLook) return NOTHING;
        nextLook = performance.now() + TYPING_MS;
        if (isInBackground()) return NOTHING;
      }
      if (!ended) length = readSync(STDIN, chunk);
      ended = length === 0;
    } catch (error) {
      ended = (error as NodeJS.ErrnoException).code !== 'EAGAIN';
    }
    return chunk.slice(0, length);
  };
}
