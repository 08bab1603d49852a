apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixroutes.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixRoute
    listKind: ApisixRouteList
    plural: apisixroutes
    singular: apisixroute
    shortNames: [ar]
    categories: [apisix]
  versions:
    - name: v2
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Class, type: string, jsonPath: .spec.ingressClassName}
        - {name: Hosts, type: string, jsonPath: '.spec.http[0].match.hosts'}
        - {name: Paths, type: string, jsonPath: '.spec.http[0].match.paths'}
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
          description: Rules that match requests and send them through plugins to backends. A rule that cannot be served answers
            500, and the others keep working.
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
                  description: The IngressClass that serves this resource. When unset, the default class does.
                http:
                  type: array
                  description: The rules for HTTP requests.
                  items:
                    type: object
                    required: [name]
                    properties:
                      name:
                        type: string
                        minLength: 1
                        description: The name of the rule, unique within this resource.
                      priority:
                        type: integer
                        description: Decides between rules with the same host and path. The higher wins. 0 when unset.
                      match:
                        type: object
                        description: The requests that this rule takes. Every field that is set must agree.
                        required: [paths]
                        properties:
                          paths:
                            type: array
                            description: Exact paths. A * takes any text, at the end or as a segment within the path.
                            items: {type: string}
                          hosts:
                            type: array
                            description: Host names, with a leading * as a wildcard. Any host when empty.
                            items: {type: string}
                          methods:
                            type: array
                            description: HTTP methods. Any method when empty.
                            items: {type: string}
                          remoteAddrs:
                            type: array
                            description: Client addresses and CIDR ranges, IPv4 or IPv6. Any client when empty.
                            items: {type: string}
                          exprs:
                            type: array
                            description: Further conditions, which must all hold.
                            items:
                              type: object
                              required: [subject, op]
                              properties:
                                subject:
                                  type: object
                                  description: The part of the request to test.
                                  required: [scope]
                                  properties:
                                    scope:
                                      type: string
                                      enum: [Header, Query, Cookie, Path, Variable, Body]
                                      description: Where the value is found.
                                    name:
                                      type: string
                                      description: The header, argument, cookie or variable, or a dotted path into the body. Path needs none.
                                op:
                                  type: string
                                  enum:
                                    [
                                      Equal,
                                      NotEqual,
                                      GreaterThan,
                                      GreaterThanEqual,
                                      LessThan,
                                      LessThanEqual,
                                      RegexMatch,
                                      RegexNotMatch,
                                      RegexMatchCaseInsensitive,
                                      RegexNotMatchCaseInsensitive,
                                      In,
                                      NotIn
                                    ]
                                  description: The comparison. In and NotIn take set, and the others take value.
                                value:
                                  type: string
                                  description: The text, number or regular expression to compare with.
                                set:
                                  type: array
                                  description: The values for In and NotIn.
                                  items: {type: string}
                          filter_func:
                            type: string
                            description: The source of a Lua function that returns whether a request matches.
                      backends:
                        type: array
                        description: The Services that share the traffic.
                        items:
                          type: object
                          required: [serviceName, servicePort]
                          properties:
                            serviceName: &serviceName
                              type: string
                              minLength: 1
                              description: A Service in this namespace.
                            servicePort: &servicePort
                              x-kubernetes-int-or-string: true
                              description: The number or name of a port of the Service.
                            resolveGranularity: &resolveGranularity
                              type: string
                              enum: [endpoint, endpoints, service]
                              description: endpoint (when unset) or endpoints balances over the pods. service sends to the cluster IP.
                            subset: &subset
                              type: string
                              description: Keeps only the pods of this subset of the ApisixUpstream that is named like the Service.
                            weight: &weight
                              type: integer
                              minimum: 0
                              description: The share of traffic, relative to the others. 100 when unset.
                      upstreams:
                        type: array
                        description: Backends outside the cluster, which share the traffic with backends.
                        items:
                          type: object
                          properties:
                            name:
                              type: string
                              description: An ApisixUpstream in this namespace that has externalNodes or discovery.
                            weight: *weight
                      timeout:
                        type: object
                        description: Limits on waiting for the backend, in place of its own. Each is a duration such as 30s or 500ms, and 60s
                          when unset.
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
                      websocket:
                        type: boolean
                        description: Allows WebSocket upgrades. When unset, follows the appProtocol of the port.
                      plugin_config_name:
                        type: string
                        description: An ApisixPluginConfig whose plugins run too. A plugin of this rule replaces one of the same name.
                      plugin_config_namespace:
                        type: string
                        description: The namespace of the ApisixPluginConfig. That of the route when unset.
                      plugins: &plugins
                        type: array
                        description: The plugins of this rule. Of two entries with one name, the later counts.
                        items:
                          type: object
                          required: [name]
                          properties:
                            name:
                              type: string
                              minLength: 1
                              description: The name of the plugin, such as limit-count.
                            enable:
                              type: boolean
                              description: False leaves this entry out. True when unset.
                            config:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                              description: The settings of the plugin, with the same fields as in the Admin API.
                            secretRef:
                              type: string
                              description: A Secret in this namespace whose keys overwrite fields of config. Dots in a key reach into nested objects.
                      authentication:
                        type: object
                        description: A short way to add an authentication plugin. It replaces a plugin of the same name.
                        required: [enable, type]
                        properties:
                          enable: {type: boolean, description: Whether clients must authenticate.}
                          type:
                            type: string
                            description: keyAuth, basicAuth, jwtAuth, hmacAuth, ldapAuth or wolfRBAC. Anything else means basicAuth.
                          keyAuth:
                            type: object
                            description: The settings for keyAuth.
                            properties:
                              header: {type: string, description: The header that carries the key.}
                          jwtAuth:
                            type: object
                            description: The settings for jwtAuth.
                            properties:
                              header: {type: string, description: The header that carries the token.}
                              query: {type: string, description: The query argument that carries the token.}
                              cookie: {type: string, description: The cookie that carries the token.}
                          ldapAuth:
                            type: object
                            description: The settings for ldapAuth.
                            properties:
                              ldap_uri: {type: string, description: The address of the LDAP server.}
                              base_dn: {type: string, description: The entry under which users are found.}
                              uid: {type: string, description: The attribute that holds the user name.}
                              use_tls: {type: boolean, description: Whether to connect with TLS.}
                stream:
                  type: array
                  description: The rules for TCP and UDP traffic.
                  items:
                    type: object
                    required: [name, protocol, match, backend]
                    properties:
                      name:
                        type: string
                        minLength: 1
                        description: The name of the rule, unique within this resource.
                      protocol: {type: string, enum: [TCP, UDP], description: The transport protocol.}
                      match:
                        type: object
                        description: The connections that this rule takes.
                        required: [ingressPort]
                        properties:
                          ingressPort:
                            type: integer
                            minimum: 0
                            maximum: 65535
                            description: The port of a listener.
                          host: {type: string, description: The server name that a TLS client asks for.}
                      backend:
                        type: object
                        description: The Service that gets the traffic.
                        required: [serviceName, servicePort]
                        properties:
                          serviceName: *serviceName
                          servicePort: *servicePort
                          resolveGranularity: *resolveGranularity
                          subset: *subset
                      plugins: *plugins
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
