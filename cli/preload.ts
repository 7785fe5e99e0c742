import { readInput } from '../runner/read-input.js';
import type { Board } from '../soc-sim/board/board.js';
import { InputError } from '../soc-sim/core/text.js';

const IMAGE_LIMIT_MIB = 512;

/** Carries out one `--load ADDRESS=FILE`, and returns the file. */
export function preload(board: Board, option: string): string {
  const [, address, file] = /^\s*(0x[\da-f]{1,8})\s*=(.+)$/i.exec(option) ?? [];
  if (!file)
    throw new InputError(`--load takes a hexadecimal address and a file, such as 0x2008000=mac.bin, not "${option}".`);
  if (/\.(hex|flash|srec)$/i.test(file))
    throw new InputError(
      `--load takes raw bytes, and ${file} is named as text records. Convert it with objcopy -O binary.`,
    );
  board.load(Number(address), readInput(file, IMAGE_LIMIT_MIB));
  return file;
}
