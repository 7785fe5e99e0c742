import type { Target } from './embed.js';
import type { Program } from './program.js';

export interface RuntimeOptions {
  /** `node` (the default), `quickjs`, or a command that speaks the pipe protocol. */
  runtime?: string;
  /** What a command is given: a bundle for this target (default `duktape`), minified or not (the default). */
  target?: Target;
  minify?: boolean;
}

/** Each engine's code is loaded only when it is wanted. For `watch`, see `loadOnNode`. */
export async function loadProgram(file: string, options: RuntimeOptions, watch = false): Promise<Program> {
  const { runtime = 'node', target = 'duktape', minify = false } = options;
  if (runtime.toLowerCase() === 'node') return (await import('./node-runtime.js')).loadOnNode(file, watch);
  if (runtime.toLowerCase() === 'quickjs') return (await import('./quickjs-runtime.js')).loadOnQuickJs(file);
  return (await import('./command-runtime.js')).loadOnCommand(file, runtime, target, minify);
}
