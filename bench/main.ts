// `npm run bench`, or `npm run bench -- frames` for one group.
import { cpus } from 'node:os';
import { benchFrames, benchPorts } from './frames.js';

const GROUPS: Record<string, () => void> = { frames: benchFrames, ports: benchPorts };

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GROUPS);
const unknown = wanted.find((name) => !(name in GROUPS));
if (unknown) throw new Error(`There is no group "${unknown}". Choose from: ${Object.keys(GROUPS).join(', ')}.`);
console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}. Medians of 7 rounds.`);
for (const name of wanted) GROUPS[name]();
