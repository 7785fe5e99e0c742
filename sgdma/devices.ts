import { ENODEV } from '../hal/errno.js';
import type { Hal } from '../hal/hal.js';
import { macroPrefix } from '../hal/system.js';

/**
 * Makes an `open` call. C initialises every device at boot; here that happens at the first open, so that
 * firmware which drives another engine by hand is left alone.
 */
export function createOpen<Device extends { name: string }>(
  hal: Hal,
  type: string,
  create: (name: string, prefix: string) => Device,
  isDevice: (prefix: string) => boolean = () => true,
): (name: string) => Device | null {
  const opened: Device[] = [];
  return (name) => {
    const prefix = macroPrefix(name);
    if (hal.system[`${prefix}_TYPE`] !== type || hal.system[`${prefix}_NAME`] !== name || !isDevice(prefix)) {
      hal.errno = ENODEV;
      return null;
    }
    if (!opened.some((device) => device.name === name)) opened.push(create(name, prefix));
    return opened.filter((device) => device.name === name)[0];
  };
}
