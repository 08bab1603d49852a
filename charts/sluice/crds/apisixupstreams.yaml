apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixupstreams.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixUpstream
    listKind: ApisixUpstreamList
    plural: apisixupstreams
    singular: apisixupstream
    shortNames: [au]
    categories: [apisix]
  versions:
    - name: v2
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Class, type: string, jsonPath: .spec.ingressClassName}
        - {name: Scheme, type: string, jsonPath: .spec.scheme}
        - {name: Accepted, type: string, jsonPath: '.status.conditions[?(@.type=="Accepted")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Accepted")].reason'}
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Accepted")].message
          priority: 1
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          type: object
          description: How ApisixRoutes talk to the Service with the same name and namespace, or a backend outside the cluster
            that a rule names in upstreams.
          properties:
            apiVersion: {type: string, description: The API group and version of this resource.}
            kind: {type: string, description: The kind of this resource.}
            metadata:
              type: object
            spec:
              type: object
              description: The desired behaviour.
              properties:
                ingressClassName:
                  type: string
                  description: The IngressClass whose controller reports on this resource. A route can use it whatever its class.
                scheme: &scheme
                  type: string
                  enum: [http, https, grpc, grpcs, tcp, tls, udp, kafka]
                  description: The protocol spoken to the backend. When unset, the appProtocol of the port, or else http.
                tls: &tls
                  type: object
                  description: How the backend's certificate is checked, for a scheme that uses TLS. With kafka, it also turns TLS on.
                  properties:
                    verify:
                      type: boolean
                      description: Checks the certificate against the system's authorities.
                    ca:
                      type: string
                      minLength: 1
                      description: Checks the certificate against these authorities, in PEM.
                    serverName:
                      type: string
                      minLength: 1
                      description: The name that is asked for, and that the certificate must bear.
                retries: &retries
                  type: integer
                  minimum: 0
                  description: How many more nodes a failed request may try. When unset, all the others.
                timeout: &timeout
                  type: object
                  description: Limits on waiting for the backend. Each is a duration such as 30s or 500ms, and 60s when unset.
                  properties:
                    connect:
                      type: string
                      pattern: ^(0|([0-9]*\.?[0-9]+(ns|us|µs|ms|s|m|h))+)$
                      description: The time allowed to connect.
                    send:
                      type: string
                      pattern: ^(0|([0-9]*\.?[0-9]+(ns|us|µs|ms|s|m|h))+)$
                      description: The longest pause between two writes.
                    read:
                      type: string
                      pattern: ^(0|([0-9]*\.?[0-9]+(ns|us|µs|ms|s|m|h))+)$
                      description: The longest pause between two reads.
                passHost: &passHost
                  type: string
                  enum: [pass, node, rewrite]
                  description: The Host header that the backend gets. pass (when unset) keeps that of the client, node uses the host of
                    the node, and rewrite uses upstreamHost.
                upstreamHost: &upstreamHost {type: string, description: The Host header to send when passHost is rewrite.}
                loadbalancer: &loadbalancer
                  type: object
                  description: How a node is chosen for each request.
                  properties:
                    type:
                      type: string
                      enum: [roundrobin, chash, ewma, least_conn]
                      description: The algorithm. roundrobin when unset.
                    hashOn:
                      type: string
                      enum: [vars, header, cookie, consumer, vars_combinations]
                      description: For chash, the kind of thing that key names. vars when unset.
                    key: {type: string, description: 'For chash, the variable, header or cookie to hash.'}
                healthCheck: &healthCheck
                  type: object
                  description: Takes failing nodes out of the rotation, and puts them back once they recover.
                  required: [active]
                  properties:
                    active:
                      type: object
                      description: Probes that the gateway sends to each node.
                      properties:
                        type: &checkType
                          type: string
                          enum: [http, https, tcp]
                          description: The protocol of the check. http when unset.
                        timeout:
                          x-kubernetes-int-or-string: true
                          description: The time allowed for a probe, as seconds or a duration. 1s when unset.
                        concurrency:
                          type: integer
                          minimum: 0
                          description: How many nodes are probed at once. 10 when unset.
                        host:
                          type: string
                          description: The Host header of a probe. The host of the node when unset.
                        port:
                          type: integer
                          minimum: 1
                          maximum: 65535
                          description: The port to probe. The port of the node when unset.
                        httpPath: {type: string, description: The path to request. / when unset.}
                        strictTLS:
                          type: boolean
                          description: Whether an https probe verifies the certificate. True when unset.
                        requestHeaders:
                          type: array
                          description: Further headers of a probe, each a whole header line.
                          items: {type: string}
                        healthy:
                          type: object
                          description: When probes make a node healthy.
                          properties:
                            interval:
                              type: string
                              pattern: ^(0|([0-9]*\.?[0-9]+(ns|us|µs|ms|s|m|h))+)$
                              description: The time between probes of a healthy node. At least 1s.
                            httpCodes: &httpCodes
                              type: array
                              description: The status codes that count as a success.
                              items: {type: integer, minimum: 100, maximum: 599}
                            successes: &successes
                              type: integer
                              minimum: 0
                              maximum: 254
                              description: How many successes in a row make a node healthy.
                        unhealthy:
                          type: object
                          description: When probes make a node unhealthy.
                          properties:
                            interval:
                              type: string
                              pattern: ^(0|([0-9]*\.?[0-9]+(ns|us|µs|ms|s|m|h))+)$
                              description: The time between probes of an unhealthy node. At least 1s.
                            httpCodes: &httpCodes2
                              type: array
                              description: The status codes that count as a failure.
                              items: {type: integer, minimum: 100, maximum: 599}
                            httpFailures: &httpFailures
                              type: integer
                              minimum: 0
                              maximum: 254
                              description: How many such answers make a node unhealthy.
                            tcpFailures: &tcpFailures
                              type: integer
                              minimum: 0
                              maximum: 254
                              description: How many failed connections make a node unhealthy.
                            timeouts: &timeouts
                              type: integer
                              minimum: 0
                              maximum: 254
                              description: How many timeouts make a node unhealthy.
                            timeout: &timeout2
                              type: integer
                              minimum: 0
                              maximum: 254
                              description: Another spelling of timeouts.
                    passive:
                      type: object
                      description: Judges nodes by their answers to real requests.
                      properties:
                        type: *checkType
                        healthy:
                          type: object
                          description: When answers make a node healthy.
                          properties:
                            httpCodes: *httpCodes
                            successes: *successes
                        unhealthy:
                          type: object
                          description: When answers make a node unhealthy.
                          properties:
                            httpCodes: *httpCodes2
                            httpFailures: *httpFailures
                            tcpFailures: *tcpFailures
                            timeouts: *timeouts
                            timeout: *timeout2
                tlsSecret: &tlsSecret
                  type: object
                  description: The client certificate to show the backend, in the keys cert and key, or tls.crt and tls.key.
                  required: [name, namespace]
                  properties:
                    name: {type: string, minLength: 1, description: The name of the Secret.}
                    namespace: {type: string, minLength: 1, description: The namespace of the Secret.}
                subsets: &subsets
                  type: array
                  description: Groups of the pods of the Service, which a route can choose by name.
                  items:
                    type: object
                    required: [name, labels]
                    properties:
                      name: {type: string, minLength: 1, description: The name that a route gives as subset.}
                      labels:
                        type: object
                        description: The labels that a pod must all have.
                        additionalProperties: {type: string}
                discovery: &discovery
                  type: object
                  description: Finds the nodes in a service registry.
                  required: [type, serviceName]
                  properties:
                    type: {type: string, minLength: 1, description: 'The kind of registry, such as dns.'}
                    serviceName:
                      type: string
                      minLength: 1
                      description: The name of the service in the registry.
                    args:
                      type: object
                      description: Arguments for that kind of registry.
                      additionalProperties: {type: string}
                externalNodes:
                  type: array
                  description: The nodes of a backend outside the cluster.
                  minItems: 1
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: A host name or address, or the name of an ExternalName Service in this namespace.
                      type:
                        type: string
                        enum: [Domain, Service]
                        description: Whether name is a host or a Service. Service when unset.
                      port:
                        type: integer
                        minimum: 1
                        maximum: 65535
                        description: The port. When unset, 443 for https and grpcs, and otherwise 80.
                      weight:
                        type: integer
                        minimum: 0
                        description: The share of traffic, relative to the others. 100 when unset.
                portLevelSettings:
                  type: array
                  description: Settings for single ports of the Service. What an entry leaves unset comes from the top level.
                  items:
                    type: object
                    required: [port]
                    properties:
                      port:
                        type: integer
                        minimum: 1
                        maximum: 65535
                        description: The number of the port of the Service.
                      scheme: *scheme
                      tls: *tls
                      retries: *retries
                      timeout: *timeout
                      passHost: *passHost
                      upstreamHost: *upstreamHost
                      loadbalancer: *loadbalancer
                      healthCheck: *healthCheck
                      tlsSecret: *tlsSecret
                      subsets: *subsets
                      discovery: *discovery
            status:
              type: object
              description: What the controller made of this resource.
              properties:
                conditions:
                  type: array
                  description: The verdicts of the controller, one for each type.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status, reason, message, lastTransitionTime]
                    properties:
                      type: {type: string, description: 'What the condition is about, such as Accepted.'}
                      status: {type: string, enum: ['True', 'False', Unknown], description: Whether it holds.}
                      reason: {type: string, description: 'The cause, as one CamelCase word.'}
                      message:
                        type: string
                        maxLength: 32768
                        description: The cause in full, with the field at fault.
                      observedGeneration:
                        type: integer
                        format: int64
                        description: The generation that was judged.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
