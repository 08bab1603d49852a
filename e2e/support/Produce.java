import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Arguments: a broker, then codecs. Kafka's own producer writes the same three messages to a topic named after each. */
public class Produce {
  public static void main(String[] arguments) throws Exception {
    StringBuilder numbers = new StringBuilder();
    for (int number = 0; number < 60_000; number++) numbers.append(number).append(' ');
    for (int index = 1; index < arguments.length; index++) {
      String codec = arguments[index];
      Map<String, Object> settings = Map.of(
          "bootstrap.servers", arguments[0], "compression.type", codec, "batch.size", 1 << 19, "linger.ms", 1000);
      try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
        // The long one spans several of each codec's blocks.
        producer.send(new ProducerRecord<>(codec, "first"));
        producer.send(new ProducerRecord<>(codec, numbers.toString()));
        producer.flush();
        producer.send(new ProducerRecord<>(codec, "last")).get();
      }
    }
  }
}
