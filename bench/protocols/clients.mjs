/**
 * The body of a load program, whose arguments are CONNECTIONS SECONDS ... URL. `open` makes one client, and gives the
 * function that does one unit of its work. A failure ends the program.
 */
export async function runClients(open) {
  const [connections, seconds] = process.argv.slice(2).map(Number);
  const url = new URL(process.argv.at(-1));
  const clients = await Promise.all(Array.from({ length: connections }, () => open(url)));
  const start = performance.now();
  let requests = 0;
  await Promise.all(
    clients.map(async (work) => {
      for (; performance.now() - start < seconds * 1000; requests++) await work();
    }),
  );
  console.log(JSON.stringify({ requests, microseconds: (performance.now() - start) * 1000, errors: {} }));
  process.exit(0);
}
