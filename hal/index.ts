export type { alt_alarm } from './alarms.js';
export * from './errno.js';
export { createHal, type Hal } from './hal.js';
export { type Platform, TIMER_IRQ } from './platform.js';
export { checkPort } from './port-check.js';
export type { SystemMacros } from './system.js';
