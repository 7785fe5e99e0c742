import { readFileSync, statSync } from 'node:fs';
import { InputError } from '../soc-sim/core/text.js';
import { withFile } from '../soc-sim/recorders/file-system.js';

const MEBIBYTE = 2 ** 20;

/** A whole input file, refused before it is read if it is past its limit. */
export function readInput(path: string, limitMiB: number): Uint8Array {
  return withFile('read', path, () => {
    const stats = statSync(path);
    if (stats.isCharacterDevice()) throw new InputError(`Cannot read ${path}: it is a device.`);
    if (stats.size > limitMiB * MEBIBYTE) throw new InputError(`${path} is larger than the limit of ${limitMiB} MiB.`);
    return readFileSync(path);
  });
}
