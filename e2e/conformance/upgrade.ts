import { CHART } from '../support/helm.ts';
import { buildImage } from '../support/image/build.ts';
import { RELEASE, type Installation } from '../support/installation.ts';
import { becomesTrue } from '../support/programs.ts';

/** Returns what brings the installation up to date with the working tree, and tells whether anything had changed. */
export async function upgrader({ cluster, helm, kubectl, deploy, image: first }: Installation) {
  const revisionOf = async (imageId: string) => imageId + (await helm('template', RELEASE, CHART));
  let installed = await revisionOf(first.id);

  async function runsOnly(imageId: string) {
    const { items } = await kubectl.get('pods', '--all-namespaces', '--selector=app.kubernetes.io/name=sluice');
    return items.every(({ spec }) => spec.containers[0].image.endsWith(imageId));
  }

  return async () => {
    const image = await buildImage();
    const revision = await revisionOf(image.id);
    if (revision === installed) return false;
    // Helm leaves CRDs as they were first installed.
    await cluster.kubectl('apply', '--server-side', '--force-conflicts', '-f', 'crds');
    await deploy('upgrade', image);
    if (!(await becomesTrue(() => runsOnly(image.id)))) throw new Error('pods of the previous image are still running');
    installed = revision;
    return true;
  };
}
