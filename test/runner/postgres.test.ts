import { openStore } from '../support/stores.js';
import { runnerSuite } from './suite/index.js';

runnerSuite(openStore.postgres);
