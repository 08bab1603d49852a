# Built from the Dockerfile. The controller and the data planes run the same image.
image:
  repository: sluice
  # The chart's appVersion when empty.
  tag: ''
  pullPolicy: IfNotPresent
  # Names of Secrets, which must exist in the release's namespace and in that of each Gateway.
  pullSecrets: []

# GatewayClasses and IngressClasses that name this are served. Each release in a cluster needs its own.
controllerName: apisix.apache.org/apisix-ingress-controller
# Every namespace when empty. The release's own is always watched.
watchNamespaces: []
# Namespaces, or '*', whose manifests may read a data plane's environment and files.
allowHostAccess: []
# Namespaces, or '*', whose manifests may hold Lua, as serverless-pre-function does.
allowLua: []
# Whether APISIX's kinds and Ingresses need a ReferenceGrant to refer to another namespace.
requireReferenceGrants: false
# Gives each host to the oldest namespace that routes it, so that no other can outrank its routes.
exclusiveHosts: false
# Turns ingress-nginx's snippet annotations off. An Ingress that has one then answers 500.
disableSnippets: false
# APISIX's apisix.router.http. radixtree_uri ranks paths before hosts, and radixtree_uri_with_parameter also reads
# /users/:id. When it is empty, hosts go first.
router: ''
# Plugins of your own: a file name to its source, as from --set-file 'pluginModules.own\.ts=./own.ts'.
pluginModules: {}
# debug, info, warn or error.
logLevel: info

# What ingress-nginx has for a whole controller. Each name is NAMESPACE/NAME.
ingressNginx:
  # Its ConfigMap. While a named one is missing, every Ingress answers 500.
  configMap: ''
  # Its ConfigMaps of TCP and UDP services.
  tcpServices: ''
  udpServices: ''
  # The Secret to show for a host that has no certificate, and to clients that name no host.
  defaultCertificate: ''
  # The Service for requests that no route takes, and for error pages.
  defaultBackend: ''
  # Counts the requests of Ingresses under ingress-nginx's metric names.
  metrics: false

gatewayClass:
  create: true
  name: apisix

# The Gateway in the release's namespace. It also serves each IngressClass that points to no other.
gateway:
  create: true
  name: apisix
  annotations: {}
  addresses: []
  infrastructure: {}
  listeners:
    - name: http
      protocol: HTTP
      port: 80
      allowedRoutes:
        namespaces:
          from: All
    # Has no certificate of its own: it shows those of Ingresses and ApisixTls resources.
    - name: https
      protocol: HTTPS
      port: 443
      tls:
        mode: Terminate
        options:
          sluice/certificates: by-host
      allowedRoutes:
        namespaces:
          from: All

ingressClass:
  create: true
  name: apisix
  # Whether it takes the Ingresses that name no class.
  default: false

controller:
  replicas: 2
  # How long a leader that died without releasing its Lease goes unreplaced.
  leaseDuration: 15s
  # How often each Gateway's push credentials are replaced; at most 24h.
  renewCredentialsAfter: 24h
  resources:
    requests: {cpu: 250m, memory: 512Mi}
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  # Pods are spread over nodes when this is empty.
  topologySpreadConstraints: []
  priorityClassName: ''
  extraArgs: []
  extraEnv: []
  extraVolumes: []
  extraVolumeMounts: []

# APISIX's Admin API, on port 9180 of the Service RELEASE-admin. It feeds one Gateway.
adminApi:
  enabled: false
  # NAMESPACE/NAME; the release's own Gateway when empty.
  gateway: ''
  # A Secret of yours, with the entries admin-key and store-keys, and if need be viewer-key and etcd-password.
  keysSecret: ''
  tls:
    # A Secret with the entries tls.crt and tls.key. The port then speaks HTTPS alone.
    secret: ''
    # A Secret with the entry ca.crt. Clients must then show a certificate that it signed, as well as a key.
    clientCaSecret: ''
  # Needed for more than one controller replica.
  etcd:
    endpoints: []
    prefix: /sluice
    user: ''
    # A Secret with the entry ca.crt.
    caSecret: ''
    # A Secret with the entries tls.crt and tls.key.
    clientSecret: ''
  # The embedded store's volume, used when there is no etcd. Uninstalling keeps it.
  persistence:
    existingClaim: ''
    storageClassName: ''
    size: 1Gi

# The console, on each controller pod's loopback. With the Admin API on, it is always served beside that, with its keys.
console:
  enabled: true
  # A Secret of yours with the entry viewer-key, in place of a generated one.
  keySecret: ''

# The data plane of every Gateway.
dataplane:
  # A Gateway's annotation sluice/dataplane overrides the values from here to priorityClassName.
  # Deployment, or DaemonSet for a pod on every node.
  kind: Deployment
  replicas: 2
  # Processes in each pod. Give each a core.
  workers: 1
  resources:
    requests: {cpu: 250m, memory: 256Mi}
  autoscaling:
    enabled: false
    minReplicas: 2
    maxReplicas: 10
    targetCPUUtilizationPercentage: 75
  service:
    # LoadBalancer, NodePort or ClusterIP.
    type: LoadBalancer
    annotations: {}
    # Local keeps the client's address.
    externalTrafficPolicy: Cluster
    loadBalancerClass: ''
    loadBalancerSourceRanges: []
    ipFamilyPolicy: SingleStack
    # Fixed node ports by a listener's name or port, such as {http: 30080}. Only the release's own Gateway gets these.
    nodePorts: {}
    # Whether ports say that they are http, https or tls. Azure then probes them over HTTP; set it to false there.
    appProtocol: true
  # In a rollout, an old pod stays until a new one has been ready for this long, so that a load balancer can take it in.
  minReadySeconds: 35
  # Pod conditions that a load balancer's controller sets once it sends traffic to a pod.
  readinessGates: []
  # A stopping pod accepts connections for this long, while load balancers notice.
  drainDelaySeconds: 20
  # Requests and streams in flight then get this long. The pod leaves as soon as the last has ended.
  drainTimeoutSeconds: 300
  # For a load balancer that names the client. A Gateway's own realIp replaces this one whole.
  realIp:
    # The addresses or CIDR blocks of the proxies that are trusted.
    from: []
    # X-Forwarded-For, Forwarded or another. When empty it is X-Forwarded-For, or none with proxyProtocol.
    header: ''
    # Whether they send a PROXY header: true, or a list of ports.
    proxyProtocol: false
    # Whether their X-Forwarded-Proto, -Host and -Port are believed too.
    forwardedHeaders: false
  nodeSelector: {}
  tolerations: []
  affinity: {}
  # Pods are spread over nodes when this is empty.
  topologySpreadConstraints: []
  priorityClassName: ''

  # The pods of the release's own Gateway listen on their nodes' addresses. Other Gateways' never do.
  hostNetwork: false
  # With hostNetwork, they run as root with no capability but NET_BIND_SERVICE, which ports below 1024 need.
  bindAsRoot: true
  # No TCP listener can have these two ports.
  controlPort: 19092
  statusPort: 19091
  # A JSON line for each request, on standard output.
  accessLog: false
  podLabels: {}
  podAnnotations: {}
  extraArgs: []
  extraEnv: []
  # A Secret, ConfigMap or claim named here must exist in the namespace of each Gateway.
  extraVolumes: []
  extraVolumeMounts: []

# Leaves the user and group ids of podSecurityContext out, since OpenShift assigns its own.
openShift: false
# Of every pod.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}

# Makes kubectl apply refuse a route, Ingress or APISIX resource whose own config is invalid.
webhook:
  enabled: false
  # With Fail, nobody can change those kinds while no controller is up.
  failurePolicy: Ignore
  timeoutSeconds: 3
  # On the controller's pods. A private GKE cluster's firewall lets the API server reach only 443 and 10250.
  port: 9443

# Lets only the controller reach a data plane's control port, and closes the ports that are not in use.
networkPolicy:
  enabled: false

# For the Prometheus Operator: a ServiceMonitor for the controller and a PodMonitor for the data planes.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}

# A ConfigMap for Grafana's dashboard sidecar.
grafanaDashboard:
  enabled: false
  labels:
    grafana_dashboard: '1'
