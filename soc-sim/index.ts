export { type Board, type BoardOptions, createBoard, type PhyChoice } from './board/board.js';
export type { Partner, PcsCore, Port } from './board/port.js';
export { type BoardChoices, describeBoard } from './board/presets.js';
export type { BoardDescription } from './board/schema.js';
export type { EventMap } from './core/events.js';
export type { Diagnostic, DiagnosticCode, Drop, DropReason } from './diagnostics/codes.js';
export type { Timestamp, TimestampControl } from './mac/timestamps.js';
export type { LinkMode } from './network/link.js';
export { definePhy, type PhyDefinition, phyRegister } from './phy/definition.js';
