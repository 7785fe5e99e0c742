import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { InputError } from '../soc-sim/core/text.js';
import { withFile } from '../soc-sim/recorders/file-system.js';

const MEBIBYTE = 2 ** 20;
const PIPE_BYTES = 0x10000;

/** A whole input file, refused before it is read if it is past its limit. A pipe is refused once it gets there. */
export function readInput(path: string, limitMiB: number): Uint8Array {
  const checkSize = (size: number): void => {
    if (size > limitMiB * MEBIBYTE) throw new InputError(`${path} is larger than the limit of ${limitMiB} MiB.`);
  };
  return withFile('read', path, () => {
    const stats = statSync(path);
    if (stats.isCharacterDevice()) throw new InputError(`Cannot read ${path}: it is a device.`);
    checkSize(stats.size);
    const fd = openSync(path, 'r');
    try {
      let bytes = Buffer.alloc(stats.size + PIPE_BYTES);
      for (let size = 0; ; ) {
        const count = readSync(fd, bytes, size, bytes.length - size, null);
        if (!count) return bytes.subarray(0, size);
        size += count;
        checkSize(size);
        if (size === bytes.length) bytes = Buffer.concat([bytes], 2 * size);
      }
    } finally {
      closeSync(fd);
    }
  });
}
