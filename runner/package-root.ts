import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findRoot(folder: string): string {
  return existsSync(join(folder, 'package.json')) || dirname(folder) === folder ? folder : findRoot(dirname(folder));
}

/** Where tse-sim is, whether it runs from its sources or from `dist`. Firmware is bundled against the sources there. */
export const PACKAGE_ROOT = findRoot(dirname(fileURLToPath(import.meta.url)));
