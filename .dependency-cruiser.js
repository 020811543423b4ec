// The import rules. docs/architecture.md gives the reasons.

/** What each folder may import, along with all that those may. Anything may import `common`. */
const MAY_IMPORT = {
  'src/common': [],
  'firmware-protocol': [],
  'src/antenna': [],
  'src/contract': [],
  'src/charts': [],

  'src/site': ['src/antenna'],
  'src/matrix': ['firmware-protocol'],
  'src/controller': ['src/site', 'src/matrix', 'src/contract'],

  'src/formats': ['src/site'],
  simulator: ['src/formats', 'src/contract', 'firmware-protocol'],
  'src/storage': ['src/controller'],
  'src/composition-root': ['src/storage', 'simulator'],
  'src/server': ['src/composition-root'],
  'src/dashboard': ['src/contract', 'src/charts'],

  'src/lab/bench': ['src/storage', 'simulator'],
  'src/hil': ['src/lab/bench', 'src/composition-root', 'src/charts'],
  'src/lab/beams': ['src/formats', 'src/charts'],
  'src/lab/calibrate': ['src/formats', 'src/charts'],
  'src/lab/firmware': ['src/formats', 'firmware-protocol'],
  'src/lab/label': ['src/storage', 'src/formats'],
  'src/lab/lens': ['src/formats', 'src/charts'],
  'src/lab/pattern': ['src/formats', 'src/charts'],
  'src/lab/scan': ['src/lab/bench', 'src/lab/beams'],
  'src/lab/trials': ['src/composition-root', 'src/charts'],
  'src/lab/replay': ['src/lab/trials'],
  'src/lab/simulate': ['src/lab/trials'],
};
MAY_IMPORT['src/cli'] = Object.keys(MAY_IMPORT).filter((folder) => folder !== 'src/dashboard');

/** A driver's settings lie in its folder. The site model and the emulators need them, and no more of it. */
const DRIVER_SETTINGS = '^src/matrix/drivers/.*\\b(settings|wiring)\\.ts$';

const reachableFrom = (folder) => [folder, ...MAY_IMPORT[folder].flatMap(reachableFrom)];

const filesOf = (folders) => `^(${folders.join('|')})/`;

const layerRules = Object.keys(MAY_IMPORT).map((folder) => ({
  name: `imports-of-${folder.replaceAll('/', '-')}`,
  from: { path: filesOf([folder]) },
  to: {
    path: '^(src|simulator|firmware-protocol)/',
    pathNot: [filesOf([...new Set(['src/common', ...reachableFrom(folder)])]), DRIVER_SETTINGS],
  },
}));

const gateRules = [
  {
    name: 'real-links-only-with-a-lock',
    comment: 'doctor only reads, so it needs no claim.',
    from: { pathNot: '^src/(storage/claim/locked-links|cli/commands/doctor)\\.ts$' },
    to: { path: '^src/matrix/link/hardware-link\\.ts$' },
  },
  {
    name: 'locked-links-only-with-their-orders',
    comment: 'Use claimSwitches. turn-off.ts connects nothing, so it need not wait for the orders.',
    from: { pathNot: '^src/storage/claim/(claim-switches|turn-off)\\.ts$' },
    to: { path: '^src/storage/claim/locked-links\\.ts$' },
  },
  {
    name: 'no-streams-round-the-gate',
    comment:
      'These files open something other than a switch: a lock, a receiver, an instrument, a policy or a server.',
    from: {
      pathNot: [
        '^simulator/hosting/',
        '^src/common/(serial|tcp|program)-stream\\.ts$',
        '^src/matrix/link/hardware-link\\.ts$',
        '^src/storage/claim/switch-locks\\.ts$',
        '^src/server/(receivers/receivers\\.module|shell/port\\.module)\\.ts$',
        '^src/lab/scan/line-instrument\\.ts$',
        '^src/lab/trials/policy\\.ts$',
      ],
    },
    to: { path: '^src/common/(serial|tcp|program)-stream\\.ts$', dependencyTypesNot: ['type-only'] },
  },
];

export default {
  forbidden: [
    { name: 'no-circular', from: {}, to: { circular: true } },
    {
      name: 'every-folder-has-a-rule',
      from: { pathNot: [filesOf(Object.keys(MAY_IMPORT)), '^src/index\\.ts$'] },
      to: {},
    },
    { name: 'nestjs-only-in-the-server', from: { pathNot: '^src/server/' }, to: { path: '@nestjs/' } },
    ...layerRules,
    ...gateRules,
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: { tsPreCompilationDeps: true, doNotFollow: 'node_modules' },
};
