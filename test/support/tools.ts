import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';

function onPath(...names: string[]) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

function ifSucceeds(program: string | undefined, args: string[], input = '') {
  return program && spawnSync(program, args, { input }).status === 0 ? program : undefined;
}

const pythonWith = (module: string) =>
  ['/usr/bin/python3', onPath('python3')].find((python) => ifSucceeds(python, ['-c', `import ${module}`]));

function findPty() {
  try {
    createRequire(import.meta.url)('node-pty');
    return 'node-pty';
  } catch {
    return undefined;
  }
}

/** Everything beyond Node that a test may need: how to find it, and how to get it. */
export const TOOLS = {
  arduino: {
    find: () => onPath('avr-gcc') && onPath('arduino-builder'),
    install: 'apt install arduino-builder arduino-core-avr avr-libc gcc-avr',
  },
  armGcc: {
    find: () =>
      onPath('cmake') && ifSucceeds(onPath('arm-none-eabi-gcc'), ['-E', '-'], '#include <string.h>\n'),
    install: 'apt install cmake gcc-arm-none-eabi libnewlib-dev',
  },
  cc: { find: () => onPath('make') && onPath('cc', 'gcc', 'clang'), install: 'apt install build-essential' },
  chromium: {
    find: () => process.env.LENSBEAM_CHROMIUM ?? onPath('chromium', 'chromium-browser', 'google-chrome'),
    install: 'apt install chromium, or set LENSBEAM_CHROMIUM to a browser',
  },
  curl: { find: () => onPath('curl'), install: 'apt install curl' },
  gnuradio: { find: () => pythonWith('gnuradio'), install: 'apt install gnuradio' },
  gpiozero: { find: () => pythonWith('gpiozero'), install: 'apt install python3-gpiozero' },
  gpsd: { find: () => onPath('gpsd'), install: 'apt install gpsd' },
  libmodbus: {
    find: () => ifSucceeds(onPath('cc'), ['-E', '-'], '#include <modbus/modbus.h>\n'),
    install: 'apt install build-essential libmodbus-dev',
  },
  mbpoll: { find: () => onPath('mbpoll'), install: 'apt install mbpoll' },
  mkfifo: { find: () => onPath('mkfifo'), install: 'apt install coreutils' },
  mosquitto: { find: () => onPath('mosquitto'), install: 'apt install mosquitto' },
  nginx: { find: () => onPath('nginx'), install: 'apt install nginx-light' },
  openssl: { find: () => onPath('openssl'), install: 'apt install openssl' },
  pip: { find: () => pythonWith('pip'), install: 'apt install python3-pip' },
  prlimit: { find: () => onPath('prlimit'), install: 'apt install util-linux' },
  pty: { find: findPty, install: 'apt install build-essential python3, then npm ci, to build node-pty' },
  pymodbus: {
    find: () => pythonWith('pymodbus.client'),
    install: 'apt install python3-pymodbus python3-serial-asyncio',
  },
  python: { find: () => onPath('python3'), install: 'apt install python3' },
  rotctld: { find: () => onPath('rotctld'), install: 'apt install libhamlib-utils' },
  pyusb: { find: () => pythonWith('usb.core'), install: 'apt install python3-usb' },
  setpriv: {
    find: () => (process.getuid?.() !== 0 ? 'none is needed' : onPath('setpriv')),
    install: 'apt install util-linux',
  },
  socat: { find: () => onPath('socat'), install: 'apt install socat' },
  fieldData: {
    find: () => process.env.LENSBEAM_FIELD_DATA,
    install: 'set LENSBEAM_FIELD_DATA to a folder of real tracks and patterns',
  },
};

export type Tool = keyof typeof TOOLS;

const found = new Map<Tool, string | undefined>();

/** The program to run (for libmodbus the C compiler, for a Python library its Python, for fieldData the folder). */
export function toolPath(tool: Tool) {
  if (!found.has(tool)) found.set(tool, TOOLS[tool].find());
  return found.get(tool);
}

/** For `it.skipIf(lacks('mbpoll'))`. Where tools are required, a missing one fails instead. */
export function lacks(...tools: Tool[]) {
  const missing = tools.find((tool) => !toolPath(tool));
  // Other people's files can't be installed, so they alone may be absent even there.
  if (missing && missing !== 'fieldData' && process.env.LENSBEAM_REQUIRE_TOOLS) {
    throw new Error(`${missing} is required here: ${TOOLS[missing].install}`);
  }
  return missing !== undefined;
}
