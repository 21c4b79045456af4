export { ANOMALY_KINDS, type AnomalyKind, type Label, type Planting, regularPlantings } from './anomalies';
export type { SimulatedEvent } from './catalogue';
export { demoSimulation } from './demo';
export { Random } from './random';
export { Simulation, type SimulationOptions } from './simulation';
