export { checkPhyProfile, type PhyCheckOptions, type PhyCheckResult } from './phy-check/check.js';
export { formatPhyCheck } from './phy-check/format.js';
export { type BootOptions, boot, type Simulation } from './simulation.js';
