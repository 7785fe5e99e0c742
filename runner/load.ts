import { loadOnNode } from './node-runtime.js';
import type { Program } from './program.js';

export interface LoadOptions {
  /** See `loadOnNode`. */
  watch?: boolean;
}

export function loadProgram(file: string, { watch = false }: LoadOptions): Promise<Program> {
  return loadOnNode(file, watch);
}
