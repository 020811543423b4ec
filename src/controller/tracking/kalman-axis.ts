import { itemAt } from '../../common/lists.js';

/** A motion model over one time step, along one axis: the state transition matrix F and the process noise Q. */
export interface Transition {
  readonly durationS: number;
  readonly positionPerVelocity: number;
  readonly positionPerAcceleration: number;
  readonly velocityRetention: number;
  readonly velocityPerAcceleration: number;
  readonly accelerationRetention: number;
  /** The spectral densities of the white noise that drives position, velocity and acceleration. */
  readonly positionNoise: number;
  readonly velocityNoise: number;
  readonly accelerationNoise: number;
}

/**
 * A Kalman filter for position, velocity and acceleration along one axis, in metres and seconds. `pp` to `aa` are the
 * six distinct entries of its covariance matrix P.
 */
export class KalmanAxis {
  position = 0;
  velocity = 0;
  acceleration = 0;
  pp = 0;
  pv = 0;
  pa = 0;
  vv = 0;
  va = 0;
  aa = 0;

  /** Moment matching: the single Gaussian with the mean and covariance of a mixture. The weights must sum to 1. */
  static ofMixture(parts: readonly KalmanAxis[], weights: readonly number[]): KalmanAxis {
    const mixture = new KalmanAxis();
    parts.forEach((part, index) => {
      const weight = itemAt(weights, index);
      mixture.position += weight * part.position;
      mixture.velocity += weight * part.velocity;
      mixture.acceleration += weight * part.acceleration;
    });
    parts.forEach((part, index) => {
      const weight = itemAt(weights, index);
      const p = part.position - mixture.position;
      const v = part.velocity - mixture.velocity;
      const a = part.acceleration - mixture.acceleration;
      mixture.pp += weight * (part.pp + p * p);
      mixture.pv += weight * (part.pv + p * v);
      mixture.pa += weight * (part.pa + p * a);
      mixture.vv += weight * (part.vv + v * v);
      mixture.va += weight * (part.va + v * a);
      mixture.aa += weight * (part.aa + a * a);
    });
    return mixture;
  }

  /** A copy with a new acceleration, uncorrelated with the position and the velocity. */
  withAcceleration(acceleration: number, variance: number): KalmanAxis {
    const copy = new KalmanAxis();
    copy.position = this.position;
    copy.velocity = this.velocity;
    copy.acceleration = acceleration;
    copy.pp = this.pp;
    copy.pv = this.pv;
    copy.vv = this.vv;
    copy.aa = variance;
    return copy;
  }

  positionAfter(transition: Transition): number {
    return (
      this.position +
      transition.positionPerVelocity * this.velocity +
      transition.positionPerAcceleration * this.acceleration
    );
  }

  predict(transition: Transition): void {
    const { positionPerVelocity: f01, positionPerAcceleration: f02, accelerationRetention: f22 } = transition;
    const { velocityRetention: f11, velocityPerAcceleration: f12 } = transition;
    const { durationS: t, positionNoise: qp, velocityNoise: qv, accelerationNoise: qa } = transition;
    this.position = this.positionAfter(transition);
    this.velocity = f11 * this.velocity + f12 * this.acceleration;
    this.acceleration *= f22;

    // F·P·Fᵀ + Q, from the first two rows of F·P.
    const pp = this.pp + f01 * this.pv + f02 * this.pa;
    const pv = this.pv + f01 * this.vv + f02 * this.va;
    const pa = this.pa + f01 * this.va + f02 * this.aa;
    const vv = f11 * this.vv + f12 * this.va;
    const va = f11 * this.va + f12 * this.aa;
    const t2 = t * t;
    const t3 = t2 * t;
    this.pp = pp + f01 * pv + f02 * pa + qp * t + (qv * t3) / 3 + (qa * t3 * t2) / 20;
    this.pv = f11 * pv + f12 * pa + (qv * t2) / 2 + (qa * t2 * t2) / 8;
    this.pa = f22 * pa + (qa * t3) / 6;
    this.vv = f11 * vv + f12 * va + qv * t + (qa * t3) / 3;
    this.va = f22 * va + (qa * t2) / 2;
    this.aa = f22 * f22 * this.aa + qa * t;
  }

  /** The measurement update, for a position measured `lateS` ago. H = [1, hv, ha] maps the state back to that time. */
  update(
    measured: number,
    variance: number,
    lateS: number,
  ): { innovationSquared: number; innovationVariance: number } {
    const hv = -lateS;
    const ha = (lateS * lateS) / 2;
    const innovation = measured - (this.position + hv * this.velocity + ha * this.acceleration);
    const p = this.pp + hv * this.pv + ha * this.pa;
    const v = this.pv + hv * this.vv + ha * this.va;
    const a = this.pa + hv * this.va + ha * this.aa;
    const innovationVariance = Math.max(0, p + hv * v + ha * a) + variance;
    this.position += (p * innovation) / innovationVariance;
    this.velocity += (v * innovation) / innovationVariance;
    this.acceleration += (a * innovation) / innovationVariance;
    this.pp -= (p * p) / innovationVariance;
    this.pv -= (p * v) / innovationVariance;
    this.pa -= (p * a) / innovationVariance;
    this.vv -= (v * v) / innovationVariance;
    this.va -= (v * a) / innovationVariance;
    this.aa -= (a * a) / innovationVariance;
    return { innovationSquared: innovation * innovation, innovationVariance };
  }
}
