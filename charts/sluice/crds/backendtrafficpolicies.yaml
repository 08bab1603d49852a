apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: backendtrafficpolicies.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: BackendTrafficPolicy
    listKind: BackendTrafficPolicyList
    plural: backendtrafficpolicies
    singular: backendtrafficpolicy
    shortNames: [btp]
    categories: [apisix]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Target, type: string, jsonPath: '.spec.targetRefs[0].name'}
        - name: Accepted
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].status
        - name: Reason
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].reason
        - name: Message
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].message
          priority: 1
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          type: object
          description: How Gateway API routes and Ingresses talk to a Service. For an ApisixRoute, use an ApisixUpstream.
          properties:
            apiVersion: {type: string, description: The API group and version of this resource.}
            kind: {type: string, description: The kind of this resource.}
            metadata:
              type: object
            spec:
              type: object
              description: The desired behaviour.
              required: [targetRefs]
              properties:
                targetRefs:
                  type: array
                  description: The Services in this namespace that the policy applies to. Of two policies for one target, the older wins.
                  minItems: 1
                  maxItems: 16
                  items:
                    type: object
                    required: [group, kind, name]
                    properties:
                      group: {type: string, description: 'The API group of the target, empty for a Service.'}
                      kind: {type: string, minLength: 1, description: 'The kind of the target, Service.'}
                      name: {type: string, minLength: 1, description: The name of the target.}
                      sectionName:
                        type: string
                        description: The name of one port. A policy for a port replaces one for the whole Service.
                scheme:
                  type: string
                  enum: [http, https, grpc, grpcs, tcp, tls, udp, kafka]
                  description: The protocol spoken to the backend. When unset, the appProtocol of the port, or else http.
                tls:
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
                retries:
                  type: integer
                  minimum: 0
                  description: How many more nodes a failed request may try. When unset, all the others.
                timeout:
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
                passHost:
                  type: string
                  enum: [pass, node, rewrite]
                  description: The Host header that the backend gets. pass (when unset) keeps that of the client, node uses the host of
                    the node, and rewrite uses upstreamHost.
                upstreamHost: {type: string, description: The Host header to send when passHost is rewrite.}
                loadbalancer:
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
                healthCheck:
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
            status:
              type: object
              description: What the controller made of this policy.
              properties:
                conditions: &conditions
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
                ancestors:
                  type: array
                  description: The verdict for each Gateway or IngressClass whose routes the policy affects.
                  maxItems: 16
                  items:
                    type: object
                    required: [ancestorRef, controllerName]
                    properties:
                      ancestorRef:
                        type: object
                        description: The Gateway or IngressClass.
                        required: [name]
                        properties:
                          group: {type: string, description: Its API group.}
                          kind: {type: string, description: Its kind.}
                          namespace: {type: string, description: Its namespace.}
                          name: {type: string, description: Its name.}
                          sectionName: {type: string, description: 'The listener, when the route names one.'}
                          port:
                            type: integer
                            minimum: 1
                            maximum: 65535
                            description: The port, when the route names one.
                      controllerName: {type: string, description: The controller that wrote this entry.}
                      conditions: *conditions
