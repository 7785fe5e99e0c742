// Standard input, read without waiting, since a run never lets the event loop turn.
import { fstatSync, readSync } from 'node:fs';

const STDIN = 0;
const CHUNK_BYTES = 0x10000;

/** Returns the call that takes what has come since it was last called. */
export function openKeyboard(): () => Uint8Array {
  const chunk = new Uint8Array(CHUNK_BYTES);
  // On Windows, only a file can be read without waiting.
  let ended = process.platform === 'win32' && !fstatSync(STDIN).isFile();
  // Making the stream puts a pipe or a terminal into non-blocking mode.
  process.stdin.pause();
  return () => {
    let length = 0;
    try {
      if (!ended) length = readSync(STDIN, chunk);
      ended = length === 0;
    } catch (error) {
      ended = (error as NodeJS.ErrnoException).code !== 'EAGAIN';
    }
    return chunk.slice(0, length);
  };
}
