import type { Transition } from './kalman-axis.js';

type ModelName = 'standing' | 'steady' | 'accelerating' | 'braking' | 'swerving';

/** One motion model of the IMM filter. */
export interface MotionModel {
  readonly name: ModelName;
  /** The model's probability at the start of a track. */
  readonly prior: number;
  /** The Markov transition rates from this model to each of the others. */
  readonly transitionsPerS: Partial<Record<ModelName, number>>;
  /** The acceleration at the start of the manoeuvre. Its mean is −`brakingPerS` times the velocity. */
  readonly onset?: { readonly variance: number; brakingPerS(speedMps: number): number };
  transition(durationS: number, speedMps: number): Transition;
}

/** These were fitted to simulated walkers and vehicles at 1 to 15 m/s, on ten kinds of path. Units are m and s. */
const STANDING_POSITION_NOISE = 0.001;
const STEADY_VELOCITY_NOISE = 0.001;
const ACCELERATION = { onsetVariance: 14, noise: 0.9, decayS: 2.4 };
const BRAKING = { maxMps2: 5.1, gentleBelowMps: 5.2, decayS: 5.7 };
const SWERVE_VELOCITY_NOISE = { min: 0.5, perSpeedSquared: 0.8 };
/** The rate of leaving the standing model scales with recent speed, since a user who has hardly moved tends to stay. */
const HALF_START_FACTOR_AT_MPS = 1.7;
const MIN_START_FACTOR = 0.003;

function constantVelocity(durationS: number, velocityNoise: number): Transition {
  return {
    durationS,
    positionPerVelocity: durationS,
    positionPerAcceleration: 0,
    velocityRetention: 1,
    velocityPerAcceleration: 0,
    accelerationRetention: 0,
    positionNoise: 0,
    velocityNoise,
    accelerationNoise: 0,
  };
}

function standing(durationS: number): Transition {
  const transition = constantVelocity(durationS, 0);
  return {
    ...transition,
    positionPerVelocity: 0,
    velocityRetention: 0,
    positionNoise: STANDING_POSITION_NOISE,
  };
}

/** Singer's model: the acceleration decays exponentially, because no user keeps one up for long. */
function accelerating(durationS: number, decayS: number, accelerationNoise: number): Transition {
  const accelerationRetention = Math.exp(-durationS / decayS);
  const velocityPerAcceleration = decayS * (1 - accelerationRetention);
  return {
    ...constantVelocity(durationS, 0),
    positionPerAcceleration: decayS * (durationS - velocityPerAcceleration),
    velocityPerAcceleration,
    accelerationRetention,
    accelerationNoise,
  };
}

export const MOTION_MODELS: readonly MotionModel[] = [
  {
    name: 'standing',
    prior: 0.5,
    transitionsPerS: { accelerating: 0.8, swerving: 0.003 },
    transition: standing,
  },
  {
    name: 'steady',
    prior: 0.35,
    transitionsPerS: { accelerating: 0.003, braking: 0.04, swerving: 0.001 },
    transition: (durationS) => constantVelocity(durationS, STEADY_VELOCITY_NOISE),
  },
  {
    name: 'accelerating',
    prior: 0.13,
    transitionsPerS: { standing: 0.005, steady: 0.003, braking: 0.26, swerving: 0.002 },
    onset: { variance: ACCELERATION.onsetVariance, brakingPerS: () => 0 },
    transition: (durationS) => accelerating(durationS, ACCELERATION.decayS, ACCELERATION.noise),
  },
  {
    // Stops and turns begin alike. This model expects an acceleration against the velocity, so it sees them sooner.
    name: 'braking',
    prior: 0.01,
    transitionsPerS: { standing: 0.07, steady: 0.03, accelerating: 0.2 },
    onset: {
      variance: 0,
      brakingPerS: (speedMps) => BRAKING.maxMps2 / Math.hypot(speedMps, BRAKING.gentleBelowMps),
    },
    transition: (durationS) => accelerating(durationS, BRAKING.decayS, 0),
  },
  {
    // A sharp corner or an about-turn, which changes the velocity by about its own size.
    name: 'swerving',
    prior: 0.01,
    transitionsPerS: { standing: 0.02, steady: 0.05 },
    transition: (durationS, speedMps) =>
      constantVelocity(
        durationS,
        SWERVE_VELOCITY_NOISE.min + SWERVE_VELOCITY_NOISE.perSpeedSquared * speedMps ** 2,
      ),
  },
];

/** The probability that a user in model `from` is in model `to` after `durationS`. */
export function transitionProbability(
  from: MotionModel,
  to: MotionModel,
  durationS: number,
  recentSpeedMps: number,
): number {
  const startFactor =
    MIN_START_FACTOR + recentSpeedMps ** 2 / (recentSpeedMps ** 2 + HALF_START_FACTOR_AT_MPS ** 2);
  const effectiveS = from.name === 'standing' ? startFactor * durationS : durationS;
  const { standing = 0, steady = 0, accelerating = 0, braking = 0, swerving = 0 } = from.transitionsPerS;
  const exitsPerS = standing + steady + accelerating + braking + swerving;
  const stayProbability = 1 / (1 + exitsPerS * effectiveS);
  return from === to ? stayProbability : stayProbability * (from.transitionsPerS[to.name] ?? 0) * effectiveS;
}
