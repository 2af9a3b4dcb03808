import { describeWithDeltalake } from '../support/deltalake.js';
import { startKafka } from '../support/launch.js';
import { describeWithServices } from '../support/services.js';
import { CLUSTER_FAULTS } from './faults.js';
import { CLEAN } from './ledger.js';
import { runOrdeal } from './ordeal.js';
import { ClusterRig, WITHOUT_FENCE } from './rig.js';

const seed = process.env.TIDEMARK_TEST_SEED ?? 1;

describeWithServices('three roles on Kafka and S3', () => {
  describeWithDeltalake('under load', () => {
    let broker, rig;
    afterEach(async () => {
      await rig?.stop();
      await broker?.stop();
    });

    test('keep every acknowledged row exactly once through every fault', async () => {
      broker = await startKafka();
      rig = await ClusterRig.start({ broker });
      const outcome = await runOrdeal(rig, CLUSTER_FAULTS, { seed });
      expect(new Set(outcome.struck)).toEqual(new Set(Object.keys(CLUSTER_FAULTS)));
      expect(outcome.query).toMatchObject(CLEAN);
      expect(outcome.deltalake).toEqual(outcome.query);
      expect(Math.min(outcome.jobReplaces, outcome.jobReads, outcome.pagings)).toBeGreaterThan(2);
    }, 420_000);

    test('double rows once the fence is cut out, and both readers show it', async () => {
      rig = await ClusterRig.start(WITHOUT_FENCE);
      const zombie = CLUSTER_FAULTS['a writer frozen until another takes over'];
      const outcome = await runOrdeal(rig, { zombie }, { seed, clients: ['post', 'produce'] });
      expect(outcome.query.doubled).toBeGreaterThan(0);
      expect(outcome.deltalake).toEqual(outcome.query);
    }, 180_000);
  });
});
