/** A socket in the file system is the one way into a network that has no route in or out. */
export const SOCKET = '.conformance.sock';

/** A client sends its arguments as a line of JSON, and gets lines of these. */
export type Message = { output: string } | { exitCode: number };

export const USAGE = `Usage: npm run conformance [-- ARGUMENTS]

  (none)              run the whole suite, and write its report
  TestName...         run these tests alone
  -FLAG=VALUE         pass a flag to the suite, such as -debug or -cleanup-test-resources=false
  --keep              hold a cluster until it has been idle for 30 minutes; later runs use it
  --exec COMMAND...   run a command, such as kubectl, helm or curl, in the kept cluster's network
  --stop              end the kept cluster
`;
